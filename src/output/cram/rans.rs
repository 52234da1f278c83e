//! The rANS 4x8 codec: four interleaved states, and a table of frequencies for all bytes (order 0)
//! or one for each preceding byte (order 1).

use bytemuck::Zeroable;

const PRECISION: u32 = 12;
/// What a table's frequencies add up to.
const TOTAL: u64 = (1 << PRECISION) - 1;
/// States stay between this and 256 times it.
const LOWEST_STATE: u32 = 1 << 23;
/// A state's quotient by a frequency is exact from a reciprocal of this many bits.
const RECIPROCAL_BITS: u32 = 43;
/// The order, two sizes and four states.
const FRAMING: usize = 25;

/// Tables are a little longer than they need be, or one byte's entries would share a cache set.
const ROW: usize = 256 + 20;

type Counts = [u32; ROW];
type Symbols = [Symbol; ROW];

/// What encoding a byte takes.
#[derive(Clone, Copy, Zeroable)]
struct Symbol {
    reciprocal: u64,
    frequency: u32,
    start: u32,
}

pub struct Coder {
    order: u8,
    /// The bytes that have a table, ascending. The other tables are stale.
    contexts: Vec<u8>,
    counts: Box<[Counts; 256]>,
    symbols: Box<[Symbols; 256]>,
    /// rANS encodes from the end, so this is filled from its end.
    stream: Vec<u8>,
    out: Vec<u8>,
}

impl Coder {
    pub fn new() -> Self {
        let (counts, symbols) = (zeroed_tables(), zeroed_tables());
        Self {
            order: 0,
            contexts: Vec::new(),
            counts,
            symbols,
            stream: Vec::new(),
            out: Vec::new(),
        }
    }

    /// Counts `data`, of at least four bytes, and chooses the order. Returns about the size that
    /// [`Self::encode`] will give.
    pub fn model(&mut self, data: &[u8]) -> usize {
        let mut present = [false; ROW];
        present[0] = true;
        data.iter().for_each(|&byte| present[usize::from(byte)] = true);
        self.contexts.clear();
        self.contexts.extend((0..=255).filter(|&byte| present[usize::from(byte)]));
        let counts = &mut *self.counts;
        self.contexts.iter().for_each(|&context| counts[usize::from(context)] = [0; ROW]);
        in_quarters(data, |_, before, byte| counts[usize::from(before)][usize::from(byte)] += 1);

        let rows = || self.contexts.iter().map(|&context| &counts[usize::from(context)]);
        let overall: Counts =
            std::array::from_fn(
                |byte| {
                    if present[byte] { rows().map(|row| row[byte]).sum() } else { 0 }
                },
            );
        let sizes = [size(&overall), rows().map(size).sum()];
        self.order = u8::from(sizes[1] < sizes[0]);
        if self.order == 0 {
            counts[0] = overall;
        }
        FRAMING + sizes[usize::from(self.order)]
    }

    /// Encodes the data that was last given to [`Self::model`].
    pub fn encode(&mut self, data: &[u8]) -> &[u8] {
        self.out.clear();
        self.out.extend([self.order, 0, 0, 0, 0]);
        self.out.extend((data.len() as u32).to_le_bytes());
        let body = self.out.len();
        self.write_tables();

        // No byte takes more than 12 bits.
        self.stream.resize(data.len() * 3 / 2 + FRAMING, 0);
        let (stream, symbols) = (&mut self.stream[..], &*self.symbols);
        let (mut states, mut at) = ([LOWEST_STATE; 4], stream.len());
        if self.order == 0 {
            let (table, (fours, rest)) = (&symbols[0], data.as_chunks::<4>());
            for lane in (0..4).rev().filter(|&lane| lane < rest.len()) {
                states[lane] = put(&table[usize::from(rest[lane])], states[lane], stream, &mut at);
            }
            for four in fours.iter().rev() {
                for lane in (0..4).rev() {
                    states[lane] =
                        put(&table[usize::from(four[lane])], states[lane], stream, &mut at);
                }
            }
        } else {
            in_quarters(
                data,
                #[inline(always)]
                |lane, before, byte| {
                    let table = &symbols[usize::from(before)];
                    states[lane] = put(&table[usize::from(byte)], states[lane], stream, &mut at);
                },
            );
        }
        self.out.extend(states.into_iter().flat_map(u32::to_le_bytes));
        self.out.extend_from_slice(&stream[at..]);
        let size = (self.out.len() - body) as u32;
        self.out[1..5].copy_from_slice(&size.to_le_bytes());
        &self.out
    }

    fn write_tables(&mut self) {
        let Self { counts, symbols, out, .. } = self;
        if self.order == 0 {
            return write_table(&counts[0], &mut symbols[0], out);
        }
        self.contexts.retain(|&context| counts[usize::from(context)] != [0; ROW]);
        write_alphabet(&self.contexts, out, |context, out| {
            write_table(&counts[usize::from(context)], &mut symbols[usize::from(context)], out);
        });
    }
}

/// Made on the heap, since they would take half of a thread's stack.
fn zeroed_tables<T: Zeroable + Copy>() -> Box<[[T; ROW]; 256]> {
    vec![[T::zeroed(); ROW]; 256].try_into().ok().expect("there are 256")
}

/// Visits each byte, last first, with its state's number and the byte before it. Each state has a
/// quarter of the data, and the last has what is left over too.
#[inline(always)]
fn in_quarters(data: &[u8], mut visit: impl FnMut(usize, u8, u8)) {
    let len = data.len() / 4;
    for at in (4 * len..data.len()).rev() {
        visit(3, data[at - 1], data[at]);
    }
    let quarter = |lane: usize| &data[lane * len..][..len];
    let (a, b, c, d) = (quarter(0), quarter(1), quarter(2), quarter(3));
    for at in (1..len).rev() {
        visit(3, d[at - 1], d[at]);
        visit(2, c[at - 1], c[at]);
        visit(1, b[at - 1], b[at]);
        visit(0, a[at - 1], a[at]);
    }
    for (lane, quarter) in [(3, d), (2, c), (1, b), (0, a)] {
        visit(lane, 0, quarter[0]);
    }
}

/// Moves up to two bytes from the state to the front of the stream, and adds the symbol.
#[inline(always)]
fn put(symbol: &Symbol, state: u32, stream: &mut [u8], at: &mut usize) -> u32 {
    let limit = (LOWEST_STATE >> PRECISION << 8) * symbol.frequency;
    let bytes = u32::from(state >= limit) + u32::from(state >> 8 >= limit);
    [stream[*at - 2], stream[*at - 1]] = (state as u16).to_be_bytes();
    *at -= bytes as usize;
    let rest = state >> (8 * bytes);
    let quotient = ((u64::from(rest) * symbol.reciprocal) >> RECIPROCAL_BITS) as u32;
    rest + symbol.start + quotient * ((1 << PRECISION) - symbol.frequency)
}

/// About the bytes that a table and its symbols take. It is worked out in integers, since a
/// logarithm's last digit differs between systems, and the output must not.
fn size(counts: &Counts) -> usize {
    // The logarithm in 256ths, with a parabola between the powers of two.
    let weighted_log = |count: u32| {
        let whole = count.max(1).ilog2();
        let part = (u64::from(count) << 8 >> whole) & 255;
        u64::from(count) * (256 * u64::from(whole) + part + part * (256 - part) / 740)
    };
    let (mut total, mut symbols, mut each) = (0, 0, 0);
    for &count in counts.iter().filter(|&&count| count > 0) {
        (total, symbols, each) = (total + count, symbols + 1, each + weighted_log(count));
    }
    (weighted_log(total).saturating_sub(each) / (8 * 256)) as usize + 2 * symbols + 2
}

/// Scales counts to frequencies, of which none is 0, and writes them.
fn write_table(counts: &Counts, symbols: &mut Symbols, out: &mut Vec<u8>) {
    let count = |byte: u8| u64::from(counts[usize::from(byte)]);
    let alphabet: Vec<u8> = (0..=255).filter(|&byte| count(byte) > 0).collect();
    let total: u64 = alphabet.iter().map(|&byte| count(byte)).sum();
    let shared = TOTAL - alphabet.len() as u64;
    let (mut counted, mut given, mut start) = (0, 0, 0);
    write_alphabet(&alphabet, out, |byte, out| {
        counted += count(byte);
        let frequency = (1 + counted * shared / total - given) as u32;
        given = counted * shared / total;
        let reciprocal = (1u64 << RECIPROCAL_BITS).div_ceil(frequency.into());
        symbols[usize::from(byte)] = Symbol { reciprocal, frequency, start };
        start += frequency;
        super::block::int(frequency as i32, out);
    });
}

/// Writes each byte, and then what belongs to it. Of a run of consecutive bytes only the first two
/// are written, and how many more there are.
fn write_alphabet(alphabet: &[u8], out: &mut Vec<u8>, mut write: impl FnMut(u8, &mut Vec<u8>)) {
    for run in alphabet.chunk_by(|&byte, &next| next - byte == 1) {
        for (number, &byte) in run.iter().enumerate() {
            match number {
                0 => out.push(byte),
                1 => out.extend([byte, (run.len() - 2) as u8]),
                _ => {}
            }
            write(byte, out);
        }
    }
    out.push(0);
}
