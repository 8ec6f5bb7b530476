fn main() -> std::process::ExitCode {
    rqc::main()
}
