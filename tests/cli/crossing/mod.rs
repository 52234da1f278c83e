//! Every feature across every other: random awkward references, index options, presets, modes,
//! inputs and outputs. A new feature joins it with a line in `options.rs`.
//!
//! Each round maps some reads in the plainest way and holds the records against the reference. It
//! then maps them again with other threads, budget, index settings and files, which must change
//! nothing. `MAPPER_TEST_SEED` gives other rounds, and `MAPPER_TEST_ROUND` runs one and keeps its files.

mod files;
mod options;
mod reads;
mod reference;
mod validity;

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::mapping::support::sam::{self, Record};
use crate::mapping::support::simulate::Simulator;
use crate::support::Folder;
use options::{Options, Variation};
use reads::Reads;
use reference::Reference;

/// One for each length of the text, modulo the largest unit that the index stores it in.
const ROUNDS: usize = 256;
/// The rounds are shared among this many tests, which run side by side.
const SHARES: usize = 4;

#[test]
fn first_share_of_the_rounds() {
    run_share(0);
}

#[test]
fn second_share_of_the_rounds() {
    run_share(1);
}

#[test]
fn third_share_of_the_rounds() {
    run_share(2);
}

#[test]
fn fourth_share_of_the_rounds() {
    run_share(3);
}

fn run_share(share: usize) {
    let only = std::env::var("MAPPER_TEST_ROUND").ok().map(|text| text.parse().unwrap());
    let rounds = (share..ROUNDS).step_by(SHARES);
    for number in rounds.filter(|&number| only.is_none_or(|only: usize| only == number)) {
        let mut round = Round {
            simulator: Simulator::new(1000 + number as u64),
            folder: Folder::new(),
            commands: Vec::new(),
        };
        let outcome = catch_unwind(AssertUnwindSafe(|| round.run(number).unwrap()));
        if outcome.is_err() || only.is_some() {
            eprintln!("MAPPER_TEST_ROUND={number} ran:\n{}", round.commands.join("\n"));
        }
        if only.is_some() {
            eprintln!("its files are in {}", round.folder.keep().display());
        }
        outcome.unwrap_or_else(|panic| resume_unwind(panic));
    }
}

struct Round {
    simulator: Simulator,
    folder: Folder,
    commands: Vec<String>,
}

impl Round {
    fn run(&mut self, number: usize) -> Result<()> {
        let kind = self.simulator.pick(options::KINDS);
        let reference = Reference::new(&mut self.simulator, number, kind);
        let options = Options::new(&mut self.simulator, kind, &reference);
        let reads = Reads::new(&mut self.simulator, &reference, &options);
        let index = reference.write(&self.folder);
        self.mapper(&format!("index ref.fa -t 1 {index}"))?;

        let input = files::write_plain(&self.folder, &reads);
        let (flags, further) = (&options.flags, options.further_outputs("plain"));
        self.mapper(&format!(
            "map -t 1 -o plain.sam --stats plain.json {flags} {further} ref.idx {input}"
        ))?;
        let expected = files::read_records(&self.folder, "plain.sam")?;
        validity::check(&expected, &reads, &reference.contigs, &options)?;
        if options.writes_transcripts {
            let records = files::read_records(&self.folder, "plain.transcripts.sam")?;
            validity::check_on_transcripts(&records, &reads, &reference, &options)?;
        }
        let counts = self.counts("plain.json")?;
        let is_mapped =
            |record: &&Record| !record.has(sam::UNMAPPED) && validity::is_primary(record);
        ensure!(counts["reads"] == reads.templates.iter().map(Vec::len).sum::<usize>());
        ensure!(counts["mapped"] == expected.iter().filter(is_mapped).count());

        let variation = Variation::new(&mut self.simulator, &options);
        self.run_again(&reads, &index, &options, &variation)?;
        let mut found = files::read_records(&self.folder, &variation.output)?;
        // Only records that wait for the last read have this tag.
        let is_late =
            |field: &String| field.starts_with("UB:Z:") && !options.has("--mark-duplicates");
        found.iter_mut().for_each(|record| record.0.retain(|field| !is_late(field)));
        files::are_the_same(&variation.arrange(expected), &found, &variation.output)?;
        ensure!(counts == self.counts("other.json")?, "the statistics differ");
        let [plain, other] =
            ["plain", "other"].map(|stem| self.folder.read(&format!("{stem}.unmapped.fq")));
        ensure!(plain == other, "the unmapped reads differ");
        if options.writes_junctions {
            ensure!(
                self.folder.read("plain.sj") == self.folder.read("other.sj"),
                "junctions differ"
            );
        }
        if options.counts_genes {
            let table = self.folder.read("plain.counts");
            ensure!(table == self.folder.read("other.counts"), "gene counts differ");
            validity::check_gene_counts(str::from_utf8(&table)?, &reads)?;
        }
        if options.writes_transcripts {
            let [plain, other] = ["plain.transcripts.sam", "other.transcripts.sam"]
                .map(|name| files::read_records(&self.folder, name));
            files::are_the_same(&plain?, &other?, "other.transcripts.sam")?;
        }
        Ok(())
    }

    fn run_again(
        &mut self,
        reads: &Reads,
        index: &str,
        options: &Options,
        variation: &Variation,
    ) -> Result<()> {
        self.mapper(&format!("index ref.fa -o other.idx {index} {}", variation.index_flags))?;
        let input = files::write_in_any_form(&self.folder, reads, &mut self.simulator);
        let mut map = format!(
            "map -o {} --stats other.json {} {} {} other.idx {input}",
            variation.output,
            variation.flags,
            options.flags,
            options.further_outputs("other"),
        );
        if variation.is_frugal {
            let refusal = self.folder.failure(&format!("{map} --memory 1M"), 1);
            let least = refusal.split("needs ").nth(1).and_then(|rest| rest.split(' ').next());
            map += &format!(" --memory {}", least.context(refusal.clone())?);
        }
        let mut command = self.folder.command(&map);
        if variation.is_portable {
            command.env("MAPPER_SIMD", "portable");
        }
        self.execute(command)
    }

    fn counts(&self, name: &str) -> Result<serde_json::Value> {
        let mut stats: serde_json::Value = serde_json::from_slice(&self.folder.read(name))?;
        stats["counts"]["cells"] = stats["cells"].take();
        Ok(stats["counts"].take())
    }

    fn mapper(&mut self, arguments: &str) -> Result<()> {
        self.execute(self.folder.command(arguments))
    }

    fn execute(&mut self, mut command: Command) -> Result<()> {
        let words = Vec::from_iter(command.get_args().map(|word| word.to_string_lossy()));
        self.commands.push(format!("mapper {}", words.join(" ")));
        let output = command.output()?;
        ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        Ok(())
    }
}
