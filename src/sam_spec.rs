//! What reading and writing share of the SAM and BAM specification.

/// The bits of the FLAG field.
pub mod flags {
    pub const PAIRED: u16 = 0x1;
    pub const PROPER_PAIR: u16 = 0x2;
    pub const UNMAPPED: u16 = 0x4;
    pub const MATE_UNMAPPED: u16 = 0x8;
    pub const REVERSE: u16 = 0x10;
    pub const MATE_REVERSE: u16 = 0x20;
    pub const FIRST: u16 = 0x40;
    pub const SECOND: u16 = 0x80;
    pub const SECONDARY: u16 = 0x100;
    pub const FAILED_QC: u16 = 0x200;
    pub const DUPLICATE: u16 = 0x400;
    pub const SUPPLEMENTARY: u16 = 0x800;
}

/// The letters of the bases, by their codes in BAM.
pub const LETTERS: &[u8; 16] = b"=ACMGRSVTWYHKDBN";

/// Appends the two letters of each byte of BAM's SEQ, with `EQUAL` for code 0.
#[inline]
pub fn unpack_bases<const EQUAL: u8>(packed: &[u8], out: &mut Vec<u8>) {
    let pairs = &const {
        let (mut letters, mut pairs, mut byte) = (*LETTERS, [[0; 2]; 256], 0);
        letters[0] = EQUAL;
        while byte < pairs.len() {
            pairs[byte] = [letters[byte >> 4], letters[byte & 15]];
            byte += 1;
        }
        pairs
    };
    let start = out.len();
    out.resize(start + 2 * packed.len(), 0);
    for (pair, &byte) in out[start..].as_chunks_mut().0.iter_mut().zip(packed) {
        *pair = pairs[usize::from(byte)];
    }
}

/// The value of a field, such as `ID`, in a header's line.
pub fn header_field<'a>(line: &'a str, key: &str) -> Option<&'a str> {
    line.split('\t').skip(1).find_map(|field| field.strip_prefix(key)?.strip_prefix(':'))
}

/// One optional field.
pub struct Field<'a> {
    pub tag: [u8; 2],
    pub value: Value<'a>,
    /// The whole field as BAM holds it.
    pub bytes: &'a [u8],
}

impl<'a> Field<'a> {
    /// The value, if it is a string or a letter.
    #[inline]
    pub fn text(&self) -> Option<&'a [u8]> {
        match self.value {
            Value::Text { text, .. } => Some(text),
            _ => None,
        }
    }
}

/// A field's value. `kind` is the letter of its type, or of its items' type.
#[derive(Clone, Copy)]
pub enum Value<'a> {
    Text { kind: u8, text: &'a [u8] },
    Number(Number),
    Array { kind: u8, count: usize, items: &'a [u8] },
}

#[derive(Clone, Copy)]
pub enum Number {
    Integer(i64),
    Float(f32),
}

impl Number {
    /// Takes a number of the given type off the front of `bytes`.
    #[inline]
    pub fn take(kind: u8, bytes: &mut &[u8]) -> Option<Self> {
        Some(match kind {
            b'c' => Self::Integer(i8::from_le_bytes(take(bytes)?).into()),
            b'C' => Self::Integer(u8::from_le_bytes(take(bytes)?).into()),
            b's' => Self::Integer(i16::from_le_bytes(take(bytes)?).into()),
            b'S' => Self::Integer(u16::from_le_bytes(take(bytes)?).into()),
            b'i' => Self::Integer(i32::from_le_bytes(take(bytes)?).into()),
            b'I' => Self::Integer(u32::from_le_bytes(take(bytes)?).into()),
            b'f' => Self::Float(f32::from_le_bytes(take(bytes)?)),
            _ => return None,
        })
    }
}

/// The fields in `bytes`, up to the first that is malformed.
#[inline]
pub fn fields(mut bytes: &[u8]) -> impl Iterator<Item = Field<'_>> {
    std::iter::from_fn(move || {
        let whole = bytes;
        let [first, second, kind] = take(&mut bytes)?;
        let value = take_value(kind, &mut bytes)?;
        Some(Field { tag: [first, second], value, bytes: &whole[..whole.len() - bytes.len()] })
    })
}

#[inline]
fn take_value<'a>(kind: u8, bytes: &mut &'a [u8]) -> Option<Value<'a>> {
    match kind {
        b'A' => Some(Value::Text { kind, text: bytes.split_off(..1)? }),
        b'Z' | b'H' => {
            let end = memchr::memchr(0, bytes)?;
            Some(Value::Text { kind, text: &bytes.split_off(..=end)?[..end] })
        }
        b'B' => {
            let [kind] = take(bytes)?;
            let count = u32::from_le_bytes(take(bytes)?) as usize;
            let size = match kind {
                b'c' | b'C' => 1,
                b's' | b'S' => 2,
                b'i' | b'I' | b'f' => 4,
                _ => return None,
            };
            Some(Value::Array { kind, count, items: bytes.split_off(..count.checked_mul(size)?)? })
        }
        _ => Number::take(kind, bytes).map(Value::Number),
    }
}

#[inline]
fn take<const N: usize>(bytes: &mut &[u8]) -> Option<[u8; N]> {
    bytes.split_off(..N)?.try_into().ok()
}

pub fn is_key([first, second]: [u8; 2]) -> bool {
    first.is_ascii_alphabetic() && second.is_ascii_alphanumeric()
}
