//! What this machine offers as a worker.

use crate::listener::host_name;

/// What Slurm has granted, or else the cores that affinity and the cgroup's quota allow.
pub fn default_threads() -> usize {
    threads_in_slurm(|variable| std::env::var(variable).ok()).unwrap_or_else(cores)
}

/// The tasks of an `srun` share their node's CPUs. A batch script has them all, however many tasks
/// it asked for.
fn threads_in_slurm(variable: impl Fn(&str) -> Option<String>) -> Option<usize> {
    let number = |name: &str| variable(name)?.parse::<usize>().ok();
    let per_node = variable("SLURM_STEP_TASKS_PER_NODE")
        .or_else(|| variable("SLURM_STEP_ID").and(variable("SLURM_TASKS_PER_NODE")));
    let tasks = per_node
        .and_then(|list| tasks_on(&list, number("SLURM_NODEID").unwrap_or(0)))
        .unwrap_or(1);
    let shared = || {
        number("SLURM_CPUS_ON_NODE")
            .filter(|&cpus| cpus > 0)
            .map(|cpus| (cpus / tasks.max(1)).max(1))
    };
    number("SLURM_CPUS_PER_TASK")
        .filter(|&cpus| cpus > 0)
        .or_else(shared)
}

/// Reads a list such as `4(x2),1`, in which the first two nodes have four tasks each.
fn tasks_on(list: &str, mut node: usize) -> Option<usize> {
    for part in list.split(',') {
        let (tasks, nodes) = part
            .trim_end_matches(')')
            .split_once("(x")
            .unwrap_or((part, "1"));
        match node.checked_sub(nodes.parse().ok()?) {
            Some(rest) => node = rest,
            None => return tasks.parse().ok(),
        }
    }
    None
}

/// Those that affinity and the cgroup's quota allow.
pub fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// The host, the process and any Slurm job.
pub fn worker_name() -> String {
    let job = std::env::var("SLURM_JOB_ID")
        .map(|job| format!(" job {job}"))
        .unwrap_or_default();
    format!("{}:{}{job}", host_name(), std::process::id())
}

/// The Slurm job in a worker's name.
pub fn job_of(worker: &str) -> Option<String> {
    worker.rsplit_once(" job ").map(|(_, job)| job.to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tasks_of_a_step_share_their_nodes_cpus() {
        let threads = |set: &str| {
            threads_in_slurm(|name| {
                set.split(' ')
                    .find_map(|pair| pair.strip_prefix(&name[6..])?.strip_prefix('='))
                    .map(String::from)
            })
        };
        assert_eq!(threads("CPUS_ON_NODE=8 STEP_TASKS_PER_NODE=8"), Some(1));
        assert_eq!(
            threads("CPUS_ON_NODE=12 STEP_TASKS_PER_NODE=4(x2),3 NODEID=2"),
            Some(4)
        );
        assert_eq!(threads("CPUS_ON_NODE=8 TASKS_PER_NODE=8"), Some(8));
        assert_eq!(
            threads("CPUS_ON_NODE=8 STEP_TASKS_PER_NODE=2 CPUS_PER_TASK=3"),
            Some(3)
        );
        assert_eq!(threads(""), None);
    }
}
