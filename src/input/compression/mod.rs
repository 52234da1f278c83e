//! Recognising compression by content, and undoing it.

mod bgzf;
mod gzip;
mod members;
mod parcels;

use std::fmt;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::sync::Arc;

use gzip::Gzip;
#[cfg(feature = "internals")]
pub use gzip::inflate_with_help;
use members::{Bzip2, Members, Windows, Xz, Zstd};
pub use parcels::{Packed, Parcel, Parcels};

pub type Bytes = Box<dyn Read + Send>;

/// As much as a pipe holds.
pub const READ_SIZE: usize = 64 << 10;

/// Skips the zeros with which tapes and `dd` pad a member. Returns whether anything follows.
pub fn skip_padding(stored: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let at_hand = stored.fill_buf()?;
        match at_hand.iter().take_while(|&&byte| byte == 0).count() {
            0 => return Ok(!at_hand.is_empty()),
            zeros => stored.consume(zeros),
        }
    }
}

/// Files do get compressed twice by accident. The limit stops one that inflates to itself.
const MAX_LAYERS: usize = 2;

/// An input with its compression undone.
pub struct Decompressed {
    pub bytes: Bytes,
    pub is_compressed: bool,
    pub shared: Option<SharedStream>,
    pub windows: Windows,
}

impl From<Arc<Parcels>> for Decompressed {
    fn from(parcels: Arc<Parcels>) -> Self {
        let (bytes, windows) = (Box::new(parcels.reader()), Windows::default());
        Self { bytes, is_compressed: false, shared: Some(SharedStream::Parcels(parcels)), windows }
    }
}

/// A stream that other threads can help to inflate.
#[derive(Clone)]
pub enum SharedStream {
    Parcels(Arc<Parcels>),
    Gzip(Arc<Gzip>),
}

impl SharedStream {
    /// Inflates a little more, and returns whether it did. Help with ordinary gzip more than doubles
    /// the work, so it is given only to a reader that `is_swamped`.
    pub fn inflate_ahead(&self, is_swamped: bool) -> bool {
        match self {
            Self::Parcels(stream) => stream.unpack_ahead(),
            Self::Gzip(stream) => is_swamped && stream.inflate_ahead(),
        }
    }
}

pub fn decompress(mut bytes: Bytes) -> io::Result<Decompressed> {
    let (mut is_compressed, mut shared, windows) = (false, None, Windows::default());
    for _ in 0..MAX_LAYERS {
        let head = bgzf::read_head(&mut bytes)?;
        let codec = Codec::recognise(&head);
        bytes = Box::new(Cursor::new(head).chain(bytes));
        let Some(codec) = codec else { break };
        let packed = BufReader::with_capacity(READ_SIZE, bytes);
        let decoder: Bytes = match codec {
            Codec::Bgzf => {
                let stream = bgzf::parcels(Box::new(packed));
                shared = Some(SharedStream::Parcels(Arc::clone(&stream)));
                Box::new(stream.reader())
            }
            Codec::Gzip => {
                let stream = Gzip::new(Box::new(packed));
                shared = Some(SharedStream::Gzip(Arc::clone(&stream)));
                Box::new(gzip::Reader::new(stream))
            }
            Codec::Bzip2 => Box::new(Members::<_, Bzip2>::new(packed, &windows)),
            Codec::Xz => Box::new(Members::<_, Xz>::new(packed, &windows)),
            Codec::Zstd => Box::new(Members::<_, Zstd>::new(packed, &windows)),
        };
        bytes = Box::new(Explained { codec, decoder });
        is_compressed = true;
    }
    Ok(Decompressed { bytes, is_compressed, shared, windows })
}

#[derive(Clone, Copy, Debug)]
enum Codec {
    Bgzf,
    Gzip,
    Bzip2,
    Xz,
    Zstd,
}

impl Codec {
    fn recognise(head: &[u8]) -> Option<Self> {
        match head {
            _ if bgzf::block_size(head).is_some() => Some(Self::Bgzf),
            [0x1f, 0x8b, ..] => Some(Self::Gzip),
            [b'B', b'Z', b'h', ..] => Some(Self::Bzip2),
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            // The second is a skippable frame, with which pzstd begins.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some(Self::Zstd),
            _ => None,
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Bgzf => "BGZF",
            Self::Gzip => "gzip",
            Self::Bzip2 => "bzip2",
            Self::Xz => "xz",
            Self::Zstd => "zstd",
        }
    }
}

/// A decoder whose complaints are put in the user's terms.
struct Explained {
    codec: Codec,
    decoder: Bytes,
}

impl Read for Explained {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.decoder.read(buffer).map_err(|cause| {
            let from_below = cause.raw_os_error().is_some()
                || cause.get_ref().is_some_and(|inner| inner.is::<Damage>());
            if from_below { cause } else { io::Error::other(Damage { codec: self.codec, cause }) }
        })
    }
}

#[derive(Debug)]
struct Damage {
    codec: Codec,
    cause: io::Error,
}

impl fmt::Display for Damage {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { codec, cause } = self;
        let state = match cause.kind() {
            io::ErrorKind::UnexpectedEof => "truncated",
            _ => "corrupt",
        };
        let codec = codec.name();
        write!(formatter, "the {codec} data is {state} ({cause}); copy or download the file again")
    }
}

impl std::error::Error for Damage {}
