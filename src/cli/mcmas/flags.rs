//! MCMAS's flags. They have one dash however long they are, so clap cannot read them.

use std::ffi::OsString;
use std::ops::RangeInclusive;
use std::path::PathBuf;

use episat_encoders::logic::Coalitions;

use crate::task::ReadingRequest;

pub const USAGE: &str = "\
Usage: episat mcmas [FLAGS] FILE, or mcmas [FLAGS] FILE through a link of that name

  -c 1|2|3       Show witnesses: 1 as text, 2 in formulaN.dot and formulaN.info, 3 both
  -p FOLDER      Where those files go
  -k             Look for a deadlock
  -a             Look for an arithmetic overflow
  -q             Print only TRUE or FALSE for each formula
  -exportmodel   Write the reachable states to model.dot and model.info
  -atlk 0|1|2    Coalitions see the whole state (0: Fairness does not help them), or have uniform strategies (2)
  -uniform       Call a formula true if it is for some uniform protocols
  -ufgroup G     With -uniform: only for those of the group G
  -n             Refuse to compare enumerations that have different values
  -s             Step through the model, as `episat simulate` does
  -v 1..5        From 3 on, print the time that the states took
  -h             Print this

Ignored: -e N, -o N, -g N, -d N, -nobddcache, -u, -uc N, -f N, -l N, -w";

#[derive(Default)]
pub struct Flags {
    pub file: PathBuf,
    pub prints_witnesses: bool,
    pub saves_witnesses: bool,
    pub folder: PathBuf,
    pub deadlock: bool,
    pub overflow: bool,
    pub is_quiet: bool,
    pub exports_model: bool,
    pub simulates: bool,
    pub is_verbose: bool,
    pub reading: ReadingRequest,
    pub refuses_subsets: bool,
    /// About flags that have no effect.
    pub notes: Vec<String>,
}

/// There are none if the usage is all that is asked for.
pub fn parse(words: &[OsString]) -> Result<Option<Flags>, String> {
    let (mut flags, mut file, mut words) = (Flags::default(), None, words.iter());
    let (mut is_uniform, mut group) = (false, None);
    if words.len() == 0 {
        return Ok(None);
    }
    while let Some(word) = words.next() {
        let flag = &*word.to_string_lossy();
        let mut number = |range: RangeInclusive<u8>| {
            let given =
                words.next().and_then(|word| word.to_str()?.parse().ok()).filter(|number| range.contains(number));
            given.ok_or_else(|| format!("{flag} needs a number from {} to {}", range.start(), range.end()))
        };

        match flag {
            "-h" | "--help" => return Ok(None),
            "-c" => (flags.prints_witnesses, flags.saves_witnesses) = number(1..=3).map(|way| (way != 2, way != 1))?,
            "-p" => flags.folder = words.next().ok_or("-p needs a folder")?.into(),
            "-k" => flags.deadlock = true,
            "-a" => flags.overflow = true,
            "-q" => flags.is_quiet = true,
            "-s" => flags.simulates = true,
            "-v" => flags.is_verbose = number(0..=5)? >= 3,
            "-exportmodel" => flags.exports_model = true,
            "-atlk" => {
                flags.reading.coalitions =
                    [Coalitions::Unaided, Coalitions::Informed, Coalitions::Uniform][usize::from(number(0..=2)?)]
            }
            "-e" | "-o" | "-g" | "-d" => _ = number(0..=4)?,
            "-nobddcache" | "-u" => {}
            "-uniform" => is_uniform = true,
            "-ufgroup" => group = Some(words.next().ok_or("-ufgroup needs a group")?.to_string_lossy().into_owned()),
            "-uc" => {
                _ = words.next().and_then(|word| word.to_str()?.parse::<u64>().ok()).ok_or("-uc needs a number")?
            }
            "-f" | "-l" | "-w" => {
                (flag != "-w").then(|| number(0..=4)).transpose()?;
                flags.notes.push(format!(
                    "{flag} has no effect; `episat check --strategy` shows how a coalition wins or loses"
                ));
            }
            "-n" => flags.refuses_subsets = true,
            _ if flag.starts_with('-') && flag != "-" => return Err(format!("there is no flag {flag}; -h lists them")),
            _ if file.replace(word).is_some() => return Err("give only one file".into()),
            _ => {}
        }
    }
    flags.notes.extend((group.is_some() && !is_uniform).then(|| "-ufgroup has no effect without -uniform".into()));
    flags.reading.cut = is_uniform.then_some(group);
    Ok(Some(Flags { file: file.ok_or("give an ISPL file")?.into(), ..flags }))
}
