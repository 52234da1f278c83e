//! The Rust interface: it maps as the command does, and what is wrong reaches it as an error.

use mapper::{Hit, InsertSizeModel, Mapper, Mode, Options, Preset, ReadBatch, Reference, Result};

use crate::baseline::Sample;
use crate::support::{Folder, records};

/// The title, bases and qualities of each read.
fn fields(fastq: &[u8]) -> Vec<(&[u8], &[u8], &[u8])> {
    let lines = Vec::from_iter(fastq.split(|&byte| byte == b'\n'));
    lines.chunks_exact(4).map(|lines| (&lines[0][1..], lines[1], lines[3])).collect()
}

fn batch(folder: &Folder, is_paired: bool, reads: std::ops::Range<usize>) -> ReadBatch {
    let (files, mut batch) = (["1.fq", "2.fq"].map(|name| folder.read(name)), ReadBatch::default());
    let pairs = fields(&files[0]).into_iter().zip(fields(&files[1]));
    for (first, second) in pairs.take(reads.end).skip(reads.start) {
        if is_paired { batch.push_pair(first, second) } else { batch.push(first) }.unwrap();
    }
    batch
}

/// A line for each hit, with what SAM says of it.
fn lines(mapper: &mut Mapper, batch: &ReadBatch) -> Vec<String> {
    let mut lines = Vec::new();
    let mapped = mapper.map(batch, |mapping| {
        for mate in 0..mapping.mates() {
            let (name, proper) = (mapping.name().escape_ascii(), mapping.is_proper_pair());
            let mut add = |kind: u16, hit: Hit| {
                let Hit { contig, range, is_reverse, cigar, errors, mapq, .. } = hit;
                let (position, proper) = (range.start + 1, proper && kind == 0);
                lines.push(format!(
                    "{name} {mate} {kind} {is_reverse} {proper} {contig} {position} {mapq} {cigar} {errors}"
                ));
            };
            mapping.primary(mate).into_iter().for_each(|hit| add(0, hit));
            mapping.supplementary(mate).for_each(|hit| add(0x800, hit));
            mapping.secondary(mate).for_each(|hit| add(0x100, hit));
        }
        assert!(mapping.primary(mapping.mates()).is_none());
        Ok(())
    });
    mapped.unwrap();
    lines
}

/// The same from the command. ALT hits that it gives only in `XA` are not among them.
fn lines_of_command(folder: &Folder, arguments: &str) -> Vec<String> {
    let sam = folder.stdout(&format!("map -O sam ref.idx {arguments}"));
    let line = |record: Vec<&str>| {
        let flags: u16 = record[1].parse().unwrap();
        let tag = |key| record[11..].iter().find_map(|tag| tag.strip_prefix(key));
        let (mate, kind, errors) = (flags >> 7 & 1, flags & 0x900, tag("YE:i:").or(tag("NM:i:"))?);
        let (is_reverse, proper) = (flags & 0x10 != 0, flags & 0x902 == 2);
        let place = record[2..6].join(" ");
        Some(format!("{} {mate} {kind} {is_reverse} {proper} {place} {errors}", record[0]))
    };
    records(&sam).into_iter().filter_map(line).collect()
}

#[test]
fn every_preset_maps_as_the_command_does() {
    let folder = &Sample::with_dna(true).trial.folder;
    let preset = Options::preset;
    for (flags, options) in [
        ("", Options::default()),
        ("-m all -e 8", Options::default().mode(Mode::All).error_percent(8.0)),
        ("-x dna -s 1 --max-errors 3", preset(Preset::Dna).mode(Mode::Strata(1)).max_errors(3)),
        ("-x dna", preset(Preset::Dna)),
        ("-x hic", preset(Preset::Hic)),
        ("-x ancient", preset(Preset::Ancient)),
        ("-x quant", preset(Preset::Quant)),
        ("-x rna", preset(Preset::Rna)),
        ("-x bisulfite", preset(Preset::Bisulfite)),
        ("-x long", preset(Preset::Long)),
    ] {
        let reference = Reference::open(folder.path("ref.idx"), &options).unwrap();
        let mut mapper = Mapper::new(&reference, &options);
        for (is_paired, files) in [(false, "1.fq"), (true, "1.fq 2.fq")] {
            if is_paired && flags == "-x long" {
                // The command refuses mates of long reads.
                continue;
            }
            let mut ours = lines(&mut mapper, &batch(folder, is_paired, 0..usize::MAX));
            let mut theirs = lines_of_command(folder, &format!("{flags} {files}"));
            if !["-m", "-s", "quant"].iter().any(|listing| flags.contains(listing)) {
                ours.retain(|line| line.split(' ').nth(2) != Some("256"));
            }
            ours.sort();
            theirs.sort();
            assert!(ours.len() > 50, "{flags} {files}: only {} hits", ours.len());
            assert_eq!(ours, theirs, "{flags} {files}");
        }
    }
}

#[test]
fn threads_that_share_a_model_agree_with_one_mapper() {
    let folder = &Sample::with_dna(false).trial.folder;
    for options in [Preset::Dna, Preset::Quant].map(Options::preset) {
        let reference = Reference::open(folder.path("ref.idx"), &options).unwrap();
        let all = batch(folder, true, 0..usize::MAX);
        let expected = lines(&mut Mapper::new(&reference, &options), &all);

        let model = InsertSizeModel::estimate(&reference, &options, &all).unwrap();
        let options = options.insert_sizes(model);
        let parts = std::thread::scope(|scope| {
            let threads = [0..3, 3..usize::MAX].map(|reads| {
                let (mut mapper, batch) =
                    (Mapper::new(&reference, &options), batch(folder, true, reads));
                scope.spawn(move || lines(&mut mapper, &batch))
            });
            threads.map(|thread| thread.join().unwrap())
        });
        assert_eq!(parts.concat(), expected);
    }
}

#[test]
fn the_contigs_are_those_of_the_header() {
    let folder = &Sample::with_dna(true).trial.folder;
    let reference = Reference::open(folder.path("ref.idx"), &Options::default()).unwrap();
    let sam = folder.stdout("map -O sam ref.idx 1.fq");
    let in_header = sam.lines().filter_map(|line| line.strip_prefix("@SQ\t"));
    let in_header = in_header.map(|line| Vec::from_iter(line.split('\t').take(2)).join(" "));
    let ours = reference.contigs().map(|(name, len)| format!("SN:{name} LN:{len}"));
    assert_eq!(Vec::from_iter(ours), Vec::from_iter(in_header));
}

fn assert_refused<T>(outcome: Result<T>, phrase: &str) {
    let message = format!("{:#}", outcome.err().unwrap_or_else(|| panic!("no error: {phrase}")));
    assert!(message.contains(phrase), "{message}");
}

#[test]
fn a_bad_index_or_bad_options_are_errors() {
    let (sample, dna) = (Sample::with_dna(false), Options::preset(Preset::Dna));
    let folder = &sample.trial.folder;
    let mut damaged = folder.read("ref.idx");
    folder.write("short.idx", &damaged[..damaged.len() / 2]);
    let middle = damaged.len() / 2;
    damaged[middle] ^= 1;
    folder.write("damaged.idx", damaged);
    for name in ["missing.idx", "1.fq", "short.idx", "damaged.idx"] {
        assert_refused(Reference::open(folder.path(name), &dna), name);
    }
    let open = |options: &Options| Reference::open(folder.path("ref.idx"), options);
    assert_refused(open(&Options::preset(Preset::Bisulfite)), "mapper index --bisulfite");

    let (reference, reads) = (open(&dna).unwrap(), batch(folder, true, 0..5));
    let map = |options: &Options| Mapper::new(&reference, options).map(&reads, |_| Ok(()));
    for (options, phrase) in [
        (dna.clone().error_percent(15.1), "from 0 to 15"),
        (dna.clone().error_percent(-1.0), "from 0 to 15"),
        (dna.clone().error_percent(f64::NAN), "from 0 to 15"),
        (dna.clone().max_errors(u32::MAX), "at most"),
        (Options::preset(Preset::Long).max_errors(3), "--max-errors does not apply"),
    ] {
        assert_refused(open(&options), phrase);
        assert_refused(map(&options), phrase);
    }
    assert_refused(map(&Options::preset(Preset::Rna)), "another kind of library");
    let hic = Options::preset(Preset::Hic);
    assert_refused(InsertSizeModel::estimate(&reference, &hic, &reads), "no insert-size model");
}

#[test]
fn a_bad_read_is_an_error_and_leaves_the_batch_as_it_was() {
    let (sample, options) = (Sample::with_dna(false), Options::default());
    let folder = &sample.trial.folder;
    let reference = Reference::open(folder.path("ref.idx"), &options).unwrap();
    let (mut mapper, mut reads) = (Mapper::new(&reference, &options), batch(folder, false, 0..20));
    let before = lines(&mut mapper, &reads);

    assert_refused(reads.push((b"a", b"AC1T", b"")), "read 'a': '1' in the sequence");
    assert_refused(reads.push((b"b", b"ACGT", b"III")), "4 bases, but 3 qualities");
    assert_refused(reads.push_pair((b"c", b"A", b"I"), (b"c", b"A", b" ")), "not a quality");
    assert_refused(reads.push_pair((b"d", b"A", b""), (b"e", b"A", b"")), "names disagree");
    assert_eq!((reads.len(), lines(&mut mapper, &reads)), (20, before));

    assert_refused(mapper.map(&reads, |_| Err(mapper::Error::msg("enough"))), "enough");
    reads.clear();
    reads.push((b"long", &[b'A'; 10_001], b"")).unwrap();
    assert_refused(mapper.map(&reads, |_| Ok(())), "read 'long': the read is longer");
}
