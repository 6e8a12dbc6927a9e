//! How much memory this process can still take, by the machine's and its cgroups' limits.

use std::fs::read_to_string;
use std::path::Path;

/// Nothing where the system does not say.
pub fn available_bytes() -> Option<u64> {
    available_under(Path::new("/"))
}

fn available_under(root: &Path) -> Option<u64> {
    let machine = field(&root.join("proc/meminfo"), "MemAvailable:").map(|kibibytes| kibibytes * 1024);
    let memberships = read_to_string(root.join("proc/self/cgroup")).unwrap_or_default();
    let groups = memberships.lines().filter_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (mount, limit_file, used_field) = match controllers {
            "" => ("sys/fs/cgroup", "memory.max", "anon"),
            _ if controllers.split(',').any(|name| name == "memory") => {
                ("sys/fs/cgroup/memory", "memory.limit_in_bytes", "total_rss")
            }
            _ => return None,
        };
        // A limit anywhere up the tree applies; Slurm sets it on the job, above the task.
        let room = Path::new(group.trim_start_matches('/')).ancestors().filter_map(|group| {
            let folder = root.join(mount).join(group);
            let limit: u64 = read_to_string(folder.join(limit_file)).ok()?.trim().parse().ok()?;
            Some(limit.saturating_sub(field(&folder.join("memory.stat"), used_field).unwrap_or(0)))
        });
        room.min()
    });
    groups.chain(machine).min()
}

fn field(path: &Path, name: &str) -> Option<u64> {
    read_to_string(path).ok()?.lines().find_map(|line| {
        let mut words = line.split_whitespace();
        if words.next() == Some(name) { words.next()?.parse().ok() } else { None }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_limit_counts() {
        let root = tempfile::tempdir().unwrap();
        let write = |name: &str, text: &str| {
            std::fs::create_dir_all(root.path().join(name).parent().unwrap()).unwrap();
            std::fs::write(root.path().join(name), text).unwrap();
            available_under(root.path())
        };
        assert_eq!(available_under(root.path()), None);
        assert_eq!(write("proc/meminfo", "MemTotal: 9 kB\nMemAvailable:    8 kB\n"), Some(8192));
        write("proc/self/cgroup", "4:memory:/old\n0::/job/task\n");
        assert_eq!(write("sys/fs/cgroup/job/task/memory.max", "max\n"), Some(8192));
        assert_eq!(write("sys/fs/cgroup/job/memory.max", "5000\n"), Some(5000));
        assert_eq!(write("sys/fs/cgroup/job/memory.stat", "anon 1000\nfile 3000\n"), Some(4000));
        assert_eq!(write("sys/fs/cgroup/memory/old/memory.limit_in_bytes", "700\n"), Some(700));
    }
}
