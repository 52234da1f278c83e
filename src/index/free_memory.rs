//! How much memory this process can take: what the machine has free, within its cgroups' limits.

use std::fs;
use std::path::Path;

/// The files of one version of cgroups.
struct Controller {
    /// As `/proc/self/cgroup` lists it, and as its folder under `/sys/fs/cgroup` is called.
    name: &'static str,
    /// Past `memory.high` a job is not killed, but slowed to a crawl.
    limits: &'static [&'static str],
    usage: &'static str,
    /// The lines of `memory.stat` for cached files, which count as used but give way.
    cache: [&'static str; 2],
}

const CONTROLLERS: [Controller; 2] = [
    Controller {
        name: "",
        limits: &["memory.max", "memory.high"],
        usage: "memory.current",
        cache: ["active_file", "inactive_file"],
    },
    Controller {
        name: "memory",
        limits: &["memory.limit_in_bytes"],
        usage: "memory.usage_in_bytes",
        cache: ["total_active_file", "total_inactive_file"],
    },
];

/// The free bytes, if the system tells them in the way that Linux does.
pub fn free_memory() -> Option<usize> {
    free_memory_under(Path::new("/"))
}

fn free_memory_under(root: &Path) -> Option<usize> {
    let machine = field(&read(&root.join("proc/meminfo")), "MemAvailable:").map(|kib| kib << 10);
    let memberships = read(&root.join("proc/self/cgroup"));
    let cgroups = CONTROLLERS.iter().filter_map(|controller| {
        let group = memberships.lines().find_map(|line| {
            let (names, group) = line.split_once(':')?.1.split_once(":/")?;
            names.split(',').any(|name| name == controller.name).then_some(Path::new(group))
        })?;
        // A job's limit is often set on a group above its own.
        let top = root.join("sys/fs/cgroup").join(controller.name);
        group.ancestors().filter_map(|group| controller.free(&top.join(group))).min()
    });
    cgroups.chain(machine).min()
}

impl Controller {
    fn free(&self, group: &Path) -> Option<usize> {
        let number = |file: &str| read(&group.join(file)).trim().parse::<usize>().ok();
        let statistics = read(&group.join("memory.stat"));
        let cache = self.cache.iter().filter_map(|name| field(&statistics, name)).sum();
        let used = number(self.usage).unwrap_or(0).saturating_sub(cache);
        // Version 1 also tells the limit of the groups above, which a container cannot see.
        let inherited = field(&statistics, "hierarchical_memory_limit");
        let limit = self.limits.iter().filter_map(|file| number(file)).chain(inherited).min()?;
        Some(limit.saturating_sub(used))
    }
}

fn read(path: &Path) -> String {
    fs::read_to_string(path).unwrap_or_default()
}

/// The number after `name`, on the line that begins with that word.
fn field(text: &str, name: &str) -> Option<usize> {
    text.lines().find_map(|line| {
        let mut words = line.split_whitespace();
        (words.next()? == name).then(|| words.next()?.parse().ok())?
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    const MEMINFO: (&str, &str) = ("proc/meminfo", "MemTotal: 9000 kB\nMemAvailable: 8000 kB\n");

    fn free_with(files: &[(&str, &str)]) -> Option<usize> {
        let root = tempfile::tempdir().unwrap();
        for (path, content) in files {
            let path = root.path().join(path);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, content).unwrap();
        }
        free_memory_under(root.path())
    }

    #[test]
    fn without_cgroups_it_is_the_machines_or_unknown() {
        assert_eq!(free_with(&[MEMINFO]), Some(8_192_000));
        assert_eq!(free_with(&[]), None);
    }

    #[test]
    fn a_parent_cgroups_limit_counts_and_its_file_cache_does_not() {
        let files = [
            MEMINFO,
            ("proc/self/cgroup", "0::/job/step\n"),
            ("sys/fs/cgroup/job/step/memory.max", "max\n"),
            ("sys/fs/cgroup/job/memory.max", "5000\n"),
            ("sys/fs/cgroup/job/memory.current", "4000\n"),
            ("sys/fs/cgroup/job/memory.stat", "anon 1000\nactive_file 2000\ninactive_file 1000\n"),
        ];
        assert_eq!(free_with(&files), Some(4000));
    }

    #[test]
    fn version_1_cgroups_count_too() {
        let files = [
            MEMINFO,
            ("proc/self/cgroup", "5:cpu,cpuacct:/\n4:memory:/job\n"),
            ("sys/fs/cgroup/memory/job/memory.limit_in_bytes", "7000\n"),
            ("sys/fs/cgroup/memory/job/memory.usage_in_bytes", "500\n"),
        ];
        assert_eq!(free_with(&files), Some(6500));
    }

    #[test]
    fn the_lower_of_version_2s_limits_counts() {
        for (max, high) in [("max", "3000"), ("5000", "3000"), ("3000", "max")] {
            let files = [
                MEMINFO,
                ("proc/self/cgroup", "0::/\n"),
                ("sys/fs/cgroup/memory.max", max),
                ("sys/fs/cgroup/memory.high", high),
            ];
            assert_eq!(free_with(&files), Some(3000));
        }
    }

    #[test]
    fn a_limit_on_a_version_1_group_out_of_sight_counts() {
        let files = [
            MEMINFO,
            ("proc/self/cgroup", "4:memory:/pod/container\n"),
            ("sys/fs/cgroup/memory/memory.limit_in_bytes", "9223372036854771712\n"),
            ("sys/fs/cgroup/memory/memory.usage_in_bytes", "500\n"),
            ("sys/fs/cgroup/memory/memory.stat", "hierarchical_memory_limit 7000\n"),
        ];
        assert_eq!(free_with(&files), Some(6500));
    }
}
