//! Cores, processor time and memory, as Linux reports them.

use std::fs;
use std::path::Path;
use std::sync::LazyLock;
use std::time::Duration;

use nix::sched::{CpuSet, sched_getaffinity, sched_setaffinity};
use nix::sys::resource::{Resource, getrlimit, setrlimit};
use nix::unistd::Pid;

const THIS_THREAD: Pid = Pid::from_raw(0);

/// The server's and the driver's. The last is taken for the driver so that the two are not siblings.
static CORES: LazyLock<[usize; 2]> = LazyLock::new(|| {
    let allowed = sched_getaffinity(THIS_THREAD).unwrap();
    let cores: Vec<_> = (0..CpuSet::count()).filter(|core| allowed.is_set(*core).unwrap()).collect();
    assert!(cores.len() >= 2, "the benchmarks need two cores");
    [cores[0], cores[cores.len() - 1]]
});

fn pin(core: usize) {
    let mut set = CpuSet::new();
    set.set(core).unwrap();
    sched_setaffinity(THIS_THREAD, &set).unwrap();
}

pub fn take_the_drivers_core() {
    pin(CORES[1]);
    let (_, hard) = getrlimit(Resource::RLIMIT_NOFILE).unwrap();
    setrlimit(Resource::RLIMIT_NOFILE, hard, hard).unwrap();
}

/// Processes and threads that `start` starts stay on the server's core.
pub fn on_the_servers_core<T>(start: impl FnOnce() -> T) -> T {
    pin(CORES[0]);
    let started = start();
    pin(CORES[1]);
    started
}

fn field(file: impl AsRef<Path>, name: &str) -> Option<String> {
    let text = fs::read_to_string(file).ok()?;
    Some(text.lines().find(|line| line.starts_with(name))?.split_once(':')?.1.trim().to_owned())
}

pub fn describe() -> String {
    let model = field("/proc/cpuinfo", "model name").unwrap_or_default();
    let release = fs::read_to_string("/proc/sys/kernel/osrelease").unwrap();
    format!("{model}, {} cores, Linux {}", std::thread::available_parallelism().unwrap(), release.trim())
}

/// The ticks that a virtual machine's host has withheld from all cores, and all ticks.
pub fn stolen_time() -> [u64; 2] {
    let table = fs::read_to_string("/proc/stat").unwrap();
    let ticks: Vec<u64> = table.split_whitespace().skip(1).take(8).map(|number| number.parse().unwrap()).collect();
    [ticks[7], ticks.iter().sum()]
}

/// User and system time of the thread whose folder in /proc this is.
pub fn thread_time(folder: impl AsRef<Path>) -> Duration {
    let text = fs::read_to_string(folder.as_ref().join("schedstat")).unwrap_or_default();
    Duration::from_nanos(text.split(' ').next().and_then(|number| number.parse().ok()).unwrap_or(0))
}

/// Of all threads of the process and of its children.
pub fn processor_time(process: u32) -> Duration {
    let id = process.to_string();
    let folders = fs::read_dir("/proc").unwrap().flatten().map(|entry| entry.path());
    let own =
        folders.filter(|folder| folder.ends_with(&id) || field(folder.join("status"), "PPid").as_ref() == Some(&id));
    own.flat_map(|folder| fs::read_dir(folder.join("task")).into_iter().flatten().flatten())
        .map(|task| thread_time(task.path()))
        .sum()
}

pub fn resident_mb(process: u32) -> f64 {
    let kilobytes = field(format!("/proc/{process}/status"), "VmRSS").unwrap();
    kilobytes.trim_end_matches(" kB").parse::<f64>().unwrap() * 1024.0 / 1e6
}
