//! What the benchmarks measure with. Process figures come from Linux's `/proc`.

use std::time::Duration;

/// The sample below which this share of them lies: 0.5 is the median.
pub fn percentile(samples: &mut [Duration], share: f64) -> Duration {
    samples.sort();
    samples[((samples.len() - 1) as f64 * share).round() as usize]
}

fn status_megabytes(pid: u32, field: &str) -> f64 {
    let status = std::fs::read_to_string(format!("/proc/{pid}/status")).unwrap();
    let line = status.lines().find_map(|line| line.strip_prefix(field)).unwrap();
    line.trim_end_matches("kB").trim().parse::<f64>().unwrap() * 1024.0 / 1e6
}

pub fn resident_megabytes(pid: u32) -> f64 {
    status_megabytes(pid, "VmRSS:")
}

pub fn peak_megabytes(pid: u32) -> f64 {
    status_megabytes(pid, "VmHWM:")
}

/// User and system time of all its threads, to the 10 ms that Linux counts in.
pub fn cpu_time(pid: u32) -> Duration {
    let stat = std::fs::read_to_string(format!("/proc/{pid}/stat")).unwrap();
    let after_name = stat.rsplit_once(')').unwrap().1.split_whitespace();
    Duration::from_millis(
        10 * after_name.skip(11).take(2).map(|ticks| ticks.parse::<u64>().unwrap()).sum::<u64>(),
    )
}

/// Prints a figure that must not be above its target.
pub fn at_most(what: &str, figure: f64, target: f64) {
    println!(
        "{what}: {figure:.2} (target at most {target}: {})",
        if figure <= target { "met" } else { "MISSED" }
    );
}
