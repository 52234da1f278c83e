//! Recognising compression by content, and undoing it.

mod bgzf;
mod gzip;
mod stream;

use std::fmt;
use std::io::{self, BufReader, Cursor, Read};
use std::sync::Arc;

use bgzf::Bgzf;
use gzip::Gzip;
pub use stream::{Bytes, READ_SIZE};

/// Files do get compressed twice by accident. The limit stops one that inflates to itself.
const MAX_LAYERS: usize = 2;

/// The largest window that `zstd --long` writes.
const ZSTD_WINDOW_BITS: u32 = 31;

/// An input with its compression undone.
pub struct Decompressed {
    pub bytes: Bytes,
    pub is_compressed: bool,
    pub shared: Option<SharedStream>,
}

/// A stream that other threads can help to inflate.
#[derive(Clone)]
pub enum SharedStream {
    Bgzf(Arc<Bgzf>),
    Gzip(Arc<Gzip>),
}

impl SharedStream {
    /// Inflates a little more, and returns whether it did. Help with ordinary gzip more than doubles
    /// the work, so it is given only to a reader that `is_swamped`.
    pub fn inflate_ahead(&self, is_swamped: bool) -> bool {
        match self {
            Self::Bgzf(stream) => stream.inflate_ahead(),
            Self::Gzip(stream) => is_swamped && stream.inflate_ahead(),
        }
    }
}

pub fn decompress(mut bytes: Bytes) -> io::Result<Decompressed> {
    let (mut is_compressed, mut shared) = (false, None);
    for _ in 0..MAX_LAYERS {
        let mut head = Vec::new();
        bytes.by_ref().take(bgzf::HEADER_SIZE as u64).read_to_end(&mut head)?;
        let codec = Codec::recognise(&head);
        bytes = Box::new(Cursor::new(head).chain(bytes));
        let Some(codec) = codec else { break };
        let packed = BufReader::with_capacity(READ_SIZE, bytes);
        let decoder: Bytes = match codec {
            Codec::Bgzf => {
                let stream = Bgzf::new(Box::new(packed));
                shared = Some(SharedStream::Bgzf(Arc::clone(&stream)));
                Box::new(stream.reader())
            }
            Codec::Gzip => {
                let stream = Gzip::new(Box::new(packed));
                shared = Some(SharedStream::Gzip(Arc::clone(&stream)));
                Box::new(gzip::Reader::new(stream))
            }
            Codec::Bzip2 => Box::new(bzip2::bufread::MultiBzDecoder::new(packed)),
            Codec::Xz => Box::new(liblzma::bufread::XzDecoder::new_multi_decoder(packed)),
            Codec::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(packed)?;
                decoder.window_log_max(ZSTD_WINDOW_BITS)?;
                Box::new(decoder)
            }
        };
        bytes = Box::new(Explained { codec, decoder });
        is_compressed = true;
    }
    Ok(Decompressed { bytes, is_compressed, shared })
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
