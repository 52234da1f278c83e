//! Reading the optional fields of a BAM record.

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
