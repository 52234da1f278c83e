//! `-x`: the flags that a kind of library needs, under one name.

use clap::builder::PossibleValue;
use clap::{Arg, ValueEnum};

#[derive(Clone, Copy, PartialEq)]
pub struct Preset {
    pub name: &'static str,
    purpose: &'static str,
    /// Long flags and their values. They become defaults, so any flag that is given wins.
    flags: &'static [(&'static str, &'static str)],
}

const ON: &str = "true";

const PRESETS: &[Preset] = &[
    Preset {
        name: "dna",
        purpose: "Anything that variants or peaks are called from, in place of `bwa mem`",
        flags: &[("local", ON)],
    },
    Preset {
        name: "hic",
        purpose: "Hi-C and its kin, in place of `bwa mem -5SP`",
        flags: &[("local", ON), ("mates-apart", ON), ("five-prime-primary", ON)],
    },
    Preset {
        name: "quant",
        purpose: "Reads on transcripts, for RSEM and Salmon",
        flags: &[
            ("hamming", ON),
            ("error-rate", "10"),
            ("mode", "all"),
            ("limit", "200"),
            ("orientation", "fr"),
            ("insert-size", "1-1000"),
            ("list-pairs", ON),
            ("proper-only", ON),
            ("secondary-seq", ON),
        ],
    },
    Preset {
        name: "rna",
        purpose: "RNA-seq on a genome, in place of STAR or HISAT2",
        flags: &[("local", ON), ("spliced", ON)],
    },
    Preset {
        name: "bisulfite",
        purpose: "Bisulfite and EM-seq reads, in place of Bismark or bwa-meth",
        flags: &[("local", ON), ("converted", ON)],
    },
    Preset {
        name: "long",
        purpose: "HiFi and Nanopore R10 reads, in place of `minimap2 -x lr:hq`",
        flags: &[("long", ON)],
    },
];

impl Preset {
    pub fn sets(&self, flag: &str) -> bool {
        self.flags.iter().any(|&(own, _)| own == flag)
    }
}

/// Gives a flag the default that each preset has for it.
pub fn with_defaults(arg: Arg) -> Arg {
    let long = arg.get_long().map(str::to_owned);
    PRESETS.iter().fold(arg, |arg, preset| {
        match preset.flags.iter().find(|(flag, _)| Some(*flag) == long.as_deref()) {
            Some(&(_, value)) => arg.default_value_if("preset", preset.name, value),
            None => arg,
        }
    })
}

impl ValueEnum for Preset {
    fn value_variants<'a>() -> &'a [Self] {
        PRESETS
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        let spelt = |&(flag, value): &(&str, &str)| match value {
            ON => format!("--{flag}"),
            _ => format!("--{flag} {value}"),
        };
        let flags: Vec<String> = self.flags.iter().map(spelt).collect();
        Some(PossibleValue::new(self.name).help(format!("{}: {}", self.purpose, flags.join(" "))))
    }
}
