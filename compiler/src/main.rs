#[global_allocator]
static ALLOCATOR: rqc_runtime::Metered = rqc_runtime::Metered;

fn main() -> std::process::ExitCode {
    rqc::main()
}
