//! Finding out before a render whether the memory can hold its image.

use std::path::{Path, PathBuf};

use crate::base::{Error, Result};
use crate::render::PixelSums;
use crate::scene::Settings;

/// The value and the variance of a pixel, and its share of the file while that is encoded.
const BYTES_PER_PIXEL: usize = 32;
/// What alpha and the further layers add to that.
const LAYER_BYTES: usize = 120;

pub fn check_room_for(settings: &Settings) -> Result<()> {
    check_room(settings, if settings.is_open_ended() { size_of::<PixelSums>() } else { 0 })
}

/// For a render that turns out to need the sums of all its pixels at once.
pub fn check_room_for_sums(settings: &Settings) -> Result<()> {
    check_room(settings, size_of::<PixelSums>())
}

fn check_room(settings: &Settings, sums: usize) -> Result<()> {
    let layers = if settings.has_layers() { LAYER_BYTES } else { 0 };
    let needed = settings.pixels().saturating_mul(BYTES_PER_PIXEL + sums + layers);
    // Linux grants more than it has, and kills the process that then uses it.
    let available =
        (needed >= 1 << 26).then(available).flatten().filter(|has| *has < needed as u64);
    let mut probe = Vec::<u8>::new();
    if available.is_none() && std::hint::black_box(&mut probe).try_reserve_exact(needed).is_ok() {
        return Ok(());
    }
    let free = available.map_or(String::new(), |bytes| format!(", and {} are free", bytes >> 20));
    let (width, height, needed) = (settings.width, settings.height, needed >> 20);
    Err(Error::new(format!(
        "not enough memory for an image of {width}×{height}: it needs {needed} MiB{free}"
    )))
}

/// The bytes that the machine has free, or the limit of a container or a Slurm job if that is less.
fn available() -> Option<u64> {
    let read = |path: &Path| std::fs::read_to_string(path).ok();
    let machine = free_bytes(&read(Path::new("/proc/meminfo"))?)?;
    let groups = read(Path::new("/proc/self/cgroup")).unwrap_or_default();
    let limits =
        limit_files(&groups).into_iter().filter_map(|file| read(&file)?.trim().parse().ok());
    Some(limits.fold(machine, u64::min))
}

/// The files that may limit the memory of a process in these control groups, of version 1 or 2.
fn limit_files(groups: &str) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for line in groups.lines() {
        let [_, controllers, group] = line.splitn(3, ':').collect::<Vec<_>>()[..] else { continue };
        let name = match controllers {
            "" => "memory.max",
            _ if controllers.split(',').any(|own| own == "memory") => "memory.limit_in_bytes",
            _ => continue,
        };
        let root = Path::new("/sys/fs/cgroup").join(controllers);
        let groups = Path::new(group.trim_start_matches('/')).ancestors();
        files.extend(groups.map(|group| root.join(group).join(name)));
    }
    files
}

fn free_bytes(meminfo: &str) -> Option<u64> {
    let kibibytes = |key| {
        let line = meminfo.lines().find_map(|line| line.strip_prefix(key))?;
        line.split_whitespace().next()?.parse::<u64>().ok()
    };
    Some((kibibytes("MemAvailable:")? + kibibytes("SwapFree:").unwrap_or(0)) << 10)
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_job_and_the_groups_above_it_have_limits_in_either_version() {
        let expected = [
            "memory/slurm/job_7/memory.limit_in_bytes",
            "memory/slurm/memory.limit_in_bytes",
            "memory/memory.limit_in_bytes",
            "job/memory.max",
            "memory.max",
        ];
        assert_eq!(
            super::limit_files("5:cpu,cpuacct:/other\n4:memory:/slurm/job_7\n0::/job\n"),
            expected.map(|file| std::path::Path::new("/sys/fs/cgroup").join(file))
        );
    }

    #[test]
    fn free_memory_counts_swap() {
        let meminfo = "MemTotal:  9000 kB\nMemAvailable:    3072 kB\nSwapFree:  1024 kB\n";
        assert_eq!(super::free_bytes(meminfo), Some(4 << 20));
        assert_eq!(super::free_bytes("MemTotal: 9000 kB"), None);
    }
}
