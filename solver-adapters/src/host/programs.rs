//! From a name or a path to a program, and what would keep that from starting.

use std::ffi::{CStr, CString, OsStr};
use std::fs::File;
use std::io::Read;
use std::os::unix::ffi::OsStrExt;
use std::path::{Component, Path, PathBuf};

use super::excerpt::excerpt;

const SHELLS: [&str; 5] = ["sh", "bash", "dash", "ksh", "zsh"];
/// The kernel reads no more of a script's first line.
const FIRST_LINE_BYTES: u64 = 256;
const CRLF: &str = "has Windows line ends (CRLF); save it with LF, for example by `dos2unix`";

/// Replaces a leading `~` or `~user` as a shell does, which leaves the name of an unknown user as it is.
pub fn expand_home(path: &Path) -> PathBuf {
    let Some(after) = path.as_os_str().as_bytes().strip_prefix(b"~") else { return path.to_owned() };
    let (user, rest) = after.split_at(after.iter().position(|&byte| byte == b'/').unwrap_or(after.len()));
    match if user.is_empty() { std::env::home_dir() } else { home_of(user) } {
        Some(home) => OsStr::from_bytes(&[home.as_os_str().as_bytes(), rest].concat()).into(),
        None => path.to_owned(),
    }
}

fn home_of(user: &[u8]) -> Option<PathBuf> {
    let (user, mut texts, mut found) = (CString::new(user).ok()?, vec![0; 1 << 16], std::ptr::null_mut());
    // SAFETY: all zeros is a valid `passwd`. If `found` is set, the entry's texts lie in `texts`, which outlives them.
    unsafe {
        let mut entry: libc::passwd = std::mem::zeroed();
        libc::getpwnam_r(user.as_ptr(), &mut entry, texts.as_mut_ptr(), texts.len(), &mut found);
        (!found.is_null() && !entry.pw_dir.is_null())
            .then(|| OsStr::from_bytes(CStr::from_ptr(entry.pw_dir).to_bytes()).into())
    }
}

/// A bare name is looked for on `PATH`, and never in the working folder, even if `PATH` has `.` or an empty entry:
/// the files there may be someone else's.
pub(crate) fn find_executable(program: impl AsRef<Path>) -> Option<PathBuf> {
    let is_elsewhere = |folder: &PathBuf| folder.components().any(|part| part != Component::CurDir);
    let path = std::env::var_os("PATH").unwrap_or_default();
    let folders = std::env::join_paths(std::env::split_paths(&path).filter(is_elsewhere)).ok();
    let here = std::env::current_dir().unwrap_or_default();
    which::which_in(program.as_ref(), folders.filter(|folders| !folders.is_empty()), here).ok()
}

/// The script that cannot run, and why. The system's own word for it is "not found", which misleads.
pub(crate) fn script_fault(program: &Path, first_argument: Option<&str>) -> Option<(PathBuf, String)> {
    if let Some(script) = first_argument.map(Path::new).filter(|_| is_shell(program)) {
        return first_line(script)?.ends_with('\r').then(|| (script.to_owned(), CRLF.to_owned()));
    }
    let line = first_line(program)?;
    let mut words = line.strip_prefix("#!")?.split([' ', '\t']).filter(|word| !word.is_empty());
    let first = words.next()?;
    let by_env = words.next().filter(|word| first.ends_with("/env") && !word.starts_with('-') && !word.contains('='));
    let interpreter = by_env.unwrap_or(first);
    // Perl and others do not mind a carriage return after an option.
    let fault = if interpreter.ends_with('\r') || line.ends_with('\r') && is_shell(Path::new(interpreter)) {
        CRLF.to_owned()
    } else if !Path::new(first).exists() {
        format!("needs the interpreter `{}`, which does not exist", excerpt(first))
    } else if by_env.is_some() && which::which(interpreter).is_err() {
        format!("needs the interpreter `{}`, which is not on PATH", excerpt(interpreter))
    } else {
        return None;
    };
    Some((program.to_owned(), fault))
}

fn is_shell(program: &Path) -> bool {
    SHELLS.iter().any(|shell| program.ends_with(shell))
}

fn first_line(path: &Path) -> Option<String> {
    let mut start = Vec::new();
    File::open(path.is_file().then_some(path)?).ok()?.take(FIRST_LINE_BYTES).read_to_end(&mut start).ok()?;
    start.truncate(start.iter().position(|&byte| byte == b'\n')?);
    String::from_utf8(start).ok()
}

static OWN_PATH: std::sync::OnceLock<PathBuf> = std::sync::OnceLock::new();

/// For a program that runs inside an interpreter: the script that starts it.
pub fn set_own_path(script: PathBuf) {
    let _ = OWN_PATH.set(script);
}

/// What starts this program again.
pub fn own_path() -> std::io::Result<PathBuf> {
    OWN_PATH.get().cloned().map_or_else(std::env::current_exe, Ok)
}
