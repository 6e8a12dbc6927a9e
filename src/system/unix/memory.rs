//! How much memory this process can still take: by the machine, its cgroups, its own limits and Slurm.

use std::fs::read_to_string;
use std::path::{Path, PathBuf};

/// Nothing where the system does not say.
pub fn available_bytes() -> Option<u64> {
    let bytes = Files { root: "/".into() }.available(|name| std::env::var(name).ok());
    #[cfg(target_os = "macos")]
    let bytes = bytes.or_else(available_on_macos);
    bytes
}

/// All that is neither wired down nor compressed already, which is the kernel's own measure.
#[cfg(target_os = "macos")]
fn available_on_macos() -> Option<u64> {
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    Some(system.available_memory()).filter(|&bytes| bytes > 0)
}

/// What `ulimit -v` and `ulimit -d` leave, if they are set. Memory counts against them even if it is never used.
pub fn address_space_left() -> Option<u64> {
    Files { root: "/".into() }.address_space_left()
}

/// Call before any thread is started. glibc reserves 64 MB of addresses for each thread's heap.
pub fn spare_address_space() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if address_space_left().is_some() {
        // SAFETY: it only sets a parameter.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, 1) };
    }
}

/// Where a version of cgroups keeps a group's memory.
struct Hierarchy {
    mount: &'static str,
    limit_files: &'static [&'static str],
    /// The fields of `memory.stat` that the kernel cannot take back without swap.
    used_fields: [&'static str; 2],
}

/// Above `memory.high` a process is not killed, but slowed to a crawl.
const VERSION_2: Hierarchy = Hierarchy {
    mount: "sys/fs/cgroup",
    limit_files: &["memory.max", "memory.high"],
    used_fields: ["anon", "shmem"],
};
const VERSION_1: Hierarchy = Hierarchy {
    mount: "sys/fs/cgroup/memory",
    limit_files: &["memory.limit_in_bytes"],
    used_fields: ["total_rss", "total_shmem"],
};

struct Files {
    root: PathBuf,
}

impl Files {
    fn available(&self, variable: impl Fn(&str) -> Option<String>) -> Option<u64> {
        let machine = self.kibibytes("proc/meminfo", "MemAvailable:");
        let resident = self.kibibytes("proc/self/status", "VmRSS:").unwrap_or(0);
        let slurm = slurm_allocation(variable).map(|bytes| bytes.saturating_sub(resident));
        [machine, self.left_in_cgroups(), self.address_space_left(), slurm].into_iter().flatten().min()
    }

    fn left_in_cgroups(&self) -> Option<u64> {
        let memberships = read_to_string(self.root.join("proc/self/cgroup")).ok()?;
        let left = memberships.lines().filter_map(|line| {
            let (_, line) = line.split_once(':')?;
            let (controllers, group) = line.split_once(':')?;
            let hierarchy = match controllers {
                "" => &VERSION_2,
                _ if controllers.split(',').any(|name| name == "memory") => &VERSION_1,
                _ => return None,
            };
            // A limit anywhere up the tree applies; Slurm sets it on the job, above the task.
            let groups = Path::new(group.trim_start_matches('/')).ancestors();
            groups.filter_map(|group| self.left_in_group(hierarchy, group)).min()
        });
        left.min()
    }

    fn left_in_group(&self, hierarchy: &Hierarchy, group: &Path) -> Option<u64> {
        let folder = Path::new(hierarchy.mount).join(group);
        let limit =
            hierarchy.limit_files.iter().filter_map(|file| self.number(folder.join(file), "")).min()?;
        let used =
            hierarchy.used_fields.iter().filter_map(|field| self.number(folder.join("memory.stat"), field));
        Some(limit.saturating_sub(used.sum()))
    }

    fn address_space_left(&self) -> Option<u64> {
        let left = |limit: &str, used: &str| {
            let limit = self.number("proc/self/limits", limit)?;
            Some(limit.saturating_sub(self.kibibytes("proc/self/status", used)?))
        };
        [left("Max address space", "VmSize:"), left("Max data size", "VmData:")].into_iter().flatten().min()
    }

    fn kibibytes(&self, file: &str, label: &str) -> Option<u64> {
        self.number(file, label).map(|kibibytes| kibibytes * 1024)
    }

    /// The number that follows a label at the start of a line.
    fn number(&self, file: impl AsRef<Path>, label: &str) -> Option<u64> {
        let text = read_to_string(self.root.join(file)).ok()?;
        text.lines().find_map(|line| line.strip_prefix(label)?.split_whitespace().next()?.parse().ok())
    }
}

/// On a cluster without cgroups, these variables are the only trace of `--mem` and `--mem-per-cpu`.
fn slurm_allocation(variable: impl Fn(&str) -> Option<String>) -> Option<u64> {
    // `--mem=0` asks for all of a node's memory.
    let number = |name: &str| variable(name)?.parse::<u64>().ok().filter(|&number| number > 0);
    let cpus = || number("SLURM_CPUS_ON_NODE").or_else(|| number("SLURM_CPUS_PER_TASK")).unwrap_or(1);
    let mebibytes =
        number("SLURM_MEM_PER_NODE").or_else(|| number("SLURM_MEM_PER_CPU")?.checked_mul(cpus()))?;
    mebibytes.checked_mul(1 << 20)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_limit_counts() {
        let root = tempfile::tempdir().unwrap();
        let files = Files { root: root.path().into() };
        let write = |name: &str, text: &str| {
            std::fs::create_dir_all(root.path().join(name).parent().unwrap()).unwrap();
            std::fs::write(root.path().join(name), text).unwrap();
            files.available(|_| None)
        };
        assert_eq!(files.available(|_| None), None);
        assert_eq!(write("proc/meminfo", "MemTotal: 9 kB\nMemAvailable:    8 kB\n"), Some(8192));
        write("proc/self/cgroup", "4:memory:/old\n0::/job/task\n");
        assert_eq!(write("sys/fs/cgroup/job/task/memory.max", "max\n"), Some(8192));
        assert_eq!(write("sys/fs/cgroup/job/memory.max", "5000\n"), Some(5000));
        let stat = "anon_thp 7\nanon 1000\nfile 3000\nshmem 500\nshmem_thp 9\n";
        assert_eq!(write("sys/fs/cgroup/job/memory.stat", stat), Some(3500));
        assert_eq!(write("sys/fs/cgroup/job/memory.high", "4000\n"), Some(2500));
        assert_eq!(write("sys/fs/cgroup/memory/old/memory.limit_in_bytes", "700\n"), Some(700));
        write("proc/self/status", "VmSize:\t 2 kB\nVmData:\t 1 kB\n");
        let limits =
            "Max data size   unlimited  unlimited  bytes\nMax address space  2100  unlimited  bytes\n";
        assert_eq!(write("proc/self/limits", limits), Some(52));
    }

    #[test]
    fn slurm_gives_memory_by_node_or_by_cpu() {
        let mebibytes = |variables: &[(&str, &str)]| {
            let find =
                |name: &str| variables.iter().find(|pair| pair.0 == name).map(|pair| pair.1.to_string());
            slurm_allocation(find).map(|bytes| bytes >> 20)
        };
        assert_eq!(mebibytes(&[("SLURM_MEM_PER_NODE", "2048"), ("SLURM_CPUS_ON_NODE", "16")]), Some(2048));
        assert_eq!(mebibytes(&[("SLURM_MEM_PER_CPU", "100"), ("SLURM_CPUS_ON_NODE", "16")]), Some(1600));
        assert_eq!(mebibytes(&[("SLURM_MEM_PER_NODE", "0")]), None);
    }
}
