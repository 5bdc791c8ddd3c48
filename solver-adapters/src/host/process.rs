//! Runs a program in a process group of its own and collects a bounded amount of its output. However the run ends,
//! the whole group is killed, so nothing that a wrapper script forked lives on.

use std::io::{self, ErrorKind, PipeReader, Read};
use std::os::fd::AsRawFd;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use super::cleanup::{kill_group, registry};
use super::meter::{Meter, Watch};
use super::stop::Stop;

/// How long a stop can go unnoticed.
const POLL_INTERVAL: Duration = Duration::from_millis(10);
const SHORTEST_NAP: Duration = Duration::from_micros(20);
const READ_BYTES: usize = 64 << 10;

#[derive(Clone, Copy)]
pub(crate) enum Ending {
    Exited(ExitStatus),
    Stopped,
    Flooded,
}

pub(crate) struct Finished {
    pub ending: Ending,
    pub stdout: String,
    pub stderr: String,
}

/// Runs `command` until it exits, `stop` fires, the meter's limit is reached, or it has printed more than
/// `output_limit` bytes.
pub(crate) fn run(
    command: &mut Command,
    output_limit: usize,
    stop: &Stop,
    meter: Option<&Meter>,
) -> io::Result<Finished> {
    if stop.poll() {
        return Ok(Finished { ending: Ending::Stopped, stdout: String::new(), stderr: String::new() });
    }
    let mut group =
        ProcessGroup::spawn(command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped()), meter)?;
    let mut streams = [Stream::new(group.leader.stdout.take()), Stream::new(group.leader.stderr.take())];
    let ending = supervise(&mut group, &mut streams, output_limit, stop)?;
    let [stdout, stderr] = streams.map(|stream| into_text(stream.bytes));
    Ok(Finished { ending, stdout, stderr })
}

pub(crate) fn into_text(bytes: Vec<u8>) -> String {
    String::from_utf8(bytes).unwrap_or_else(|invalid| String::from_utf8_lossy(invalid.as_bytes()).into_owned())
}

fn supervise(group: &mut ProcessGroup, streams: &mut [Stream; 2], limit: usize, stop: &Stop) -> io::Result<Ending> {
    let mut status = None;
    let mut last_activity = Instant::now();
    loop {
        // The end of the output cannot mark the end of the run, because a forked child may hold the pipes open.
        if status.is_none() && group.leader_has_exited()? {
            status = Some(group.end()?);
        }
        let all_closed = streams.iter().all(|stream| stream.pipe.is_none());
        let patience = if status.is_some() || all_closed { Duration::ZERO } else { POLL_INTERVAL };
        if read_available(streams, patience)? {
            last_activity = Instant::now();
        } else if let Some(status) = status {
            return Ok(Ending::Exited(status));
        } else if all_closed {
            // The exit usually follows within microseconds, so start with short naps.
            std::thread::sleep((last_activity.elapsed() / 4).clamp(SHORTEST_NAP, POLL_INTERVAL));
        }
        if streams.iter().map(|stream| stream.bytes.len()).sum::<usize>() > limit {
            return Ok(Ending::Flooded);
        }
        let leader = group.leader.id();
        let is_over_a_limit = group.watch.as_mut().is_some_and(|watch| watch.is_over_a_limit(leader));
        if is_over_a_limit || stop.poll_pausing(&|is_paused| group.pause(is_paused)) {
            return Ok(Ending::Stopped);
        }
    }
}

struct Stream {
    /// `None` once it has been read to its end.
    pipe: Option<PipeReader>,
    bytes: Vec<u8>,
}

impl Stream {
    fn new(pipe: Option<impl Into<std::os::fd::OwnedFd>>) -> Self {
        Self { pipe: pipe.map(|pipe| PipeReader::from(pipe.into())), bytes: Vec::new() }
    }

    fn read_once(&mut self) -> io::Result<()> {
        let Some(pipe) = &mut self.pipe else { return Ok(()) };
        let mut buffer = [0; READ_BYTES];
        match pipe.read(&mut buffer) {
            Ok(0) => self.pipe = None,
            Ok(count) => self.bytes.extend_from_slice(&buffer[..count]),
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
        Ok(())
    }
}

/// Reads from each stream that becomes ready within `patience`. Returns false only if there was nothing to read.
fn read_available(streams: &mut [Stream; 2], patience: Duration) -> io::Result<bool> {
    let mut requests = streams.each_ref().map(|stream| libc::pollfd {
        // `poll` skips a negative descriptor.
        fd: stream.pipe.as_ref().map_or(-1, AsRawFd::as_raw_fd),
        events: libc::POLLIN,
        revents: 0,
    });
    // SAFETY: the pointer and the length describe `requests`.
    let ready = unsafe { libc::poll(requests.as_mut_ptr(), requests.len() as _, patience.as_millis() as _) };
    if ready < 0 {
        let error = io::Error::last_os_error();
        return if error.kind() == ErrorKind::Interrupted { Ok(true) } else { Err(error) };
    }
    for (stream, request) in streams.iter_mut().zip(requests) {
        if request.revents != 0 {
            stream.read_once()?;
        }
    }
    Ok(ready > 0)
}

/// A live process group, registered for clean-up and ended on drop.
struct ProcessGroup<'a> {
    leader: Child,
    watch: Option<Watch<'a>>,
    ended: bool,
}

impl<'a> ProcessGroup<'a> {
    fn spawn(command: &mut Command, meter: Option<&'a Meter>) -> io::Result<Self> {
        command.process_group(0);
        #[cfg(target_os = "linux")]
        die_with_parent(command);
        let mut registry = registry();
        let watch = meter.map(|meter| meter.watch(command));
        super::memory::allow_huge_pages();
        let leader = command.spawn()?;
        registry.process_groups.push(leader.id());
        Ok(Self { leader, watch, ended: false })
    }

    /// Leaves the leader unreaped, so that the group's id cannot pass to another process before we kill it.
    fn leader_has_exited(&self) -> io::Result<bool> {
        // SAFETY: all zeros is a valid `siginfo_t`, and `waitid` writes only to it.
        unsafe {
            let mut info: libc::siginfo_t = std::mem::zeroed();
            let options = libc::WEXITED | libc::WNOHANG | libc::WNOWAIT;
            if libc::waitid(libc::P_PID, self.leader.id(), &mut info, options) != 0 {
                return Err(io::Error::last_os_error());
            }
            Ok(info.si_pid() != 0)
        }
    }

    fn pause(&self, is_paused: bool) {
        if !self.ended {
            // SAFETY: `kill` touches no memory.
            unsafe {
                libc::kill(-(self.leader.id() as libc::pid_t), if is_paused { libc::SIGSTOP } else { libc::SIGCONT })
            };
        }
    }

    fn end(&mut self) -> io::Result<ExitStatus> {
        if let Some(watch) = self.watch.take() {
            watch.finish(self.leader.id(), self.leader_has_exited().unwrap_or(false));
        }
        if !std::mem::replace(&mut self.ended, true) {
            let mut registry = registry();
            kill_group(self.leader.id());
            registry.process_groups.retain(|&id| id != self.leader.id());
        }
        self.leader.wait()
    }
}

impl Drop for ProcessGroup<'_> {
    fn drop(&mut self) {
        let _ = self.end();
    }
}

/// Covers the deaths that no handler sees, such as SIGKILL. The kernel watches the spawning thread, which stays
/// in `run` as long as the child lives.
#[cfg(target_os = "linux")]
fn die_with_parent(command: &mut Command) {
    let parent = std::process::id();
    // SAFETY: the closure makes only async-signal-safe calls and does not allocate.
    unsafe {
        command.pre_exec(move || {
            libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL as libc::c_ulong);
            // The parent may have died before the request took effect.
            if libc::getppid() as u32 != parent {
                libc::_exit(1);
            }
            Ok(())
        });
    }
}
