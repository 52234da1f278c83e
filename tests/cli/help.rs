//! `--help`, `--version`, and what is generated from the same definitions.

use crate::support::Folder;

fn long_options(help: &str) -> Vec<&str> {
    let lines = help.lines().map(str::trim_start).filter(|line| line.starts_with('-'));
    let options: Vec<&str> =
        lines.filter_map(|line| line.split(' ').find_map(|word| word.strip_prefix("--"))).collect();
    assert!(!options.is_empty());
    options
}

#[test]
fn the_version_is_one_line() {
    let version = Folder::new().stdout("--version");
    assert_eq!(version, format!("mapper {}\n", env!("CARGO_PKG_VERSION")));
}

#[test]
fn every_option_of_map_is_completed_and_in_the_manual() {
    let folder = Folder::new();
    folder.stdout("man man1");
    let page = String::from_utf8(folder.read("man1/mapper-map.1")).unwrap().replace(r"\-", "-");
    let scripts =
        ["bash", "zsh", "fish"].map(|shell| folder.stdout(&format!("completions {shell}")));
    for option in long_options(&folder.stdout("map --help")) {
        assert!(page.contains(&format!("--{option}")), "{option}");
        assert!(scripts.iter().all(|script| script.contains(option)), "{option}");
    }
}

#[test]
fn the_short_help_of_map_fits_a_screen_and_the_long_one_has_the_rest() {
    let folder = Folder::new();
    let [short, long] = ["map -h", "map --help"].map(|arguments| folder.stdout(arguments));
    assert!(short.lines().count() <= 40, "{short}");
    assert!(long_options(&short).contains(&"preset") && !short.contains("--hamming"));
    assert!(long_options(&long).contains(&"hamming"));
}

#[test]
fn bash_completes_an_option_and_its_value() {
    let folder = Folder::new();
    let script = folder.stdout("completions bash");
    for (words, expected) in [("-t 2 --hamm", "--hamming"), ("-t --mode all-", "all-best")] {
        let ask = format!(
            r#"{script}
            COMP_WORDS=(mapper map {words}) COMP_CWORD=4
            _mapper mapper "${{COMP_WORDS[4]}}" "${{COMP_WORDS[3]}}"
            echo "${{COMPREPLY[@]}}""#
        );
        folder.write("ask.sh", ask);
        let output =
            std::process::Command::new("bash").arg(folder.path("ask.sh")).output().unwrap();
        assert_eq!(String::from_utf8_lossy(&output.stdout).trim_end(), expected);
    }
}
