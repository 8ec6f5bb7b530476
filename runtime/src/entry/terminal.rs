//! The host of a query that has a process to itself.

use std::io::{self, ErrorKind, Read, Write};
use std::process::ExitCode;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::{Channel, Host, Request, Status, execute};
use crate::cancel::Flags;
use crate::pool::{Job, Pool};
use crate::run::Run;
use crate::storage::Array;

static FLAGS: Flags = Flags::new();

pub struct Terminal<'a> {
    out: Mutex<&'a mut (dyn Write + Send)>,
    refusal: Mutex<Option<io::Error>>,
    error: Mutex<Vec<u8>>,
    pool: Pool,
    /// What Ctrl-C did before the query listened to it.
    earlier_action: AtomicUsize,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Terminal<'_> {
    /// The shell's status for SIGPIPE, with which a child tells rqc that its reader has gone.
    pub const CLOSED_PIPE: u8 = 141;

    /// Runs `queries` with their results going to `out`. A failure is reported here, and gives the exit status.
    pub fn run(
        request: &Request,
        arrays: Vec<(String, Array)>,
        out: &mut (dyn Write + Send),
        queries: &dyn Fn(&Run),
    ) -> Result<(), u8> {
        // The message of a query that has run out of memory must find room.
        let (refusal, error) = (Mutex::default(), Mutex::new(Vec::with_capacity(1 << 10)));
        let host = Terminal { out: Mutex::new(out), refusal, error, pool: Pool::default(), earlier_action: 0.into() };
        let cause = match (execute(request, arrays, &host, queries), lock(&host.refusal).take()) {
            (Status::Done, _) => return Ok(()),
            (_, Some(cause)) if cause.kind() == ErrorKind::BrokenPipe => return Err(Terminal::CLOSED_PIPE),
            (_, Some(cause)) => format!("cannot write the result: {cause}"),
            (_, None) => String::from_utf8_lossy(&lock(&host.error)).into_owned(),
        };
        let _ = writeln!(io::stderr(), "error: {cause}");
        Err(1)
    }

    /// All of a child process of rqc's, which is given its request on standard input.
    pub fn main(queries: fn(&Run)) -> ExitCode {
        let mut bytes = Vec::new();
        let Some(request) = io::stdin().read_to_end(&mut bytes).ok().and_then(|_| Request::from_bytes(&bytes)) else {
            let _ = writeln!(io::stderr(), "error: this program is started by `rqc run`");
            return 2.into();
        };
        Terminal::run(&request, Vec::new(), &mut io::stdout(), &queries).err().unwrap_or(0).into()
    }
}

impl Host for Terminal<'_> {
    fn flags(&self) -> &Flags {
        &FLAGS
    }

    fn write(&self, channel: Channel, bytes: &[u8]) -> bool {
        match channel {
            Channel::Result => {
                let mut out = lock(&self.out);
                let written = out.write_all(bytes).and_then(|()| out.flush());
                return written.map_err(|cause| *lock(&self.refusal) = Some(cause)).is_ok();
            }
            Channel::Message => drop(io::stderr().write_all(bytes)),
            Channel::Error => lock(&self.error).extend(bytes),
        }
        true
    }

    fn listen(&self, is_listening: bool) {
        extern "C" fn interrupt(_: libc::c_int) {
            FLAGS.interrupt();
        }
        let action = if is_listening { interrupt as *const () as usize } else { self.earlier_action.load(Relaxed) };
        // SAFETY: the handler only stores to an atomic, and the other action is the one that the system gave.
        self.earlier_action.store(unsafe { libc::signal(libc::SIGINT, action) }, Relaxed);
    }

    fn offer(&self, helpers: usize, job: Job) {
        self.pool.offer(helpers, job);
    }

    fn withdraw(&self) {
        self.pool.withdraw();
    }
}
