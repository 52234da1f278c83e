//! SAM records, parsed as far as the tests need.

pub const PAIRED: u16 = 0x1;
pub const PROPER: u16 = 0x2;
pub const UNMAPPED: u16 = 0x4;
pub const MATE_UNMAPPED: u16 = 0x8;
pub const REVERSE: u16 = 0x10;
pub const MATE_REVERSE: u16 = 0x20;
pub const FIRST: u16 = 0x40;
pub const SECOND: u16 = 0x80;
pub const SECONDARY: u16 = 0x100;
pub const DUPLICATE: u16 = 0x400;
pub const SUPPLEMENTARY: u16 = 0x800;

/// Where and how a read lies. Positions count from 0, and contig `n` is named `cn`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Alignment {
    pub contig: usize,
    pub reverse: bool,
    pub start: usize,
    pub cigar: Vec<(usize, char)>,
    pub errors: usize,
}

impl Alignment {
    fn new(contig: &str, reverse: bool, position: &str, cigar: &str, errors: &str) -> Self {
        let runs = cigar.split_inclusive(|letter: char| !letter.is_ascii_digit()).map(|run| {
            let (len, op) = run.split_at(run.len() - 1);
            (len.parse().unwrap(), op.parse().unwrap())
        });
        Self {
            contig: contig[1..].parse().unwrap(),
            reverse,
            start: position.parse::<usize>().unwrap() - 1,
            cigar: runs.collect(),
            errors: errors.parse().unwrap(),
        }
    }

    /// The summed lengths of these operations.
    pub fn bases_in(&self, ops: &str) -> usize {
        self.cigar.iter().filter(|(_, op)| ops.contains(*op)).map(|(len, _)| len).sum()
    }

    /// At the costs that `docs/output.md` gives.
    pub fn score(&self) -> isize {
        let runs = |ops: &str| self.cigar.iter().filter(|(_, op)| ops.contains(*op)).count();
        let mismatches = self.errors - self.bases_in("ID");
        let costs = 4 * mismatches + 6 * runs("ID") + self.bases_in("ID") + 5 * runs("S");
        (self.bases_in("M") - mismatches) as isize - costs as isize
    }

    /// One past the last reference base.
    pub fn end(&self) -> usize {
        self.start + self.bases_in("MDN")
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Record(pub Vec<String>);

impl Record {
    pub fn new(fields: Vec<&str>) -> Self {
        Self(fields.into_iter().map(String::from).collect())
    }

    pub fn name(&self) -> &str {
        &self.0[0]
    }

    pub fn has(&self, flag: u16) -> bool {
        self.0[1].parse::<u16>().unwrap() & flag != 0
    }

    pub fn mapq(&self) -> u8 {
        self.0[4].parse().unwrap()
    }

    /// RNAME and POS.
    pub fn place(&self) -> [&str; 2] {
        [&self.0[2], &self.0[3]]
    }

    pub fn mate_place(&self) -> [&str; 2] {
        [&self.0[if self.0[6] == "=" { 2 } else { 6 }], &self.0[7]]
    }

    pub fn cigar(&self) -> &str {
        &self.0[5]
    }

    pub fn template_length(&self) -> isize {
        self.0[8].parse().unwrap()
    }

    pub fn bases(&self) -> &[u8] {
        self.0[9].as_bytes()
    }

    pub fn qualities(&self) -> &[u8] {
        self.0[10].as_bytes()
    }

    pub fn tag(&self, name: &str) -> Option<&str> {
        self.0[11..].iter().find(|tag| tag.starts_with(name)).map(|tag| &tag[5..])
    }

    pub fn alignment(&self) -> Option<Alignment> {
        (!self.has(UNMAPPED)).then(|| {
            let errors = self.tag("YE").or(self.tag("NM")).unwrap();
            Alignment::new(&self.0[2], self.has(REVERSE), &self.0[3], &self.0[5], errors)
        })
    }

    /// The items of the `XA` tag.
    pub fn alternatives(&self) -> Vec<Alignment> {
        let items = self.tag("XA").unwrap_or("").split_terminator(';');
        items
            .map(|item| {
                let fields: Vec<&str> = item.split(',').collect();
                let (strand, position) = fields[1].split_at(1);
                Alignment::new(fields[0], strand == "-", position, fields[2], fields[3])
            })
            .collect()
    }
}

/// The records of each read or pair.
pub fn by_name(sam: &str) -> Vec<Vec<Record>> {
    let records: Vec<Record> = crate::support::records(sam).into_iter().map(Record::new).collect();
    records.chunk_by(|a, b| a.name() == b.name()).map(<[Record]>::to_vec).collect()
}

/// Every alignment that some records give, in `XA` tags too, in their order.
pub fn alignments(records: &[Record]) -> Vec<Alignment> {
    let of = |record: &Record| record.alignment().into_iter().chain(record.alternatives());
    records.iter().flat_map(of).collect()
}
