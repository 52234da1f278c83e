//! bzip2, xz and zstd: members that follow each other, which one thread decodes.

use std::io::{self, BufRead, ErrorKind, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use liblzma::stream as xz;
use zstd::zstd_safe;

use super::skip_padding;

/// The largest window that `zstd --long` writes.
const ZSTD_WINDOW_BITS: u32 = 31;

/// The memory that an input's decoders have filled with text to refer back to.
#[derive(Clone, Default)]
pub struct Windows(Arc<AtomicUsize>);

impl Windows {
    pub fn bytes(&self) -> usize {
        self.0.load(Ordering::Relaxed)
    }
}

/// The decoder of one member.
pub trait Decoder: Send + Sized {
    fn begin() -> io::Result<Self>;
    fn decode(&mut self, stored: &[u8], text: &mut [u8]) -> io::Result<Progress>;
    /// The memory that it has set aside. The system gives it only as text fills it.
    fn reserved(&self) -> usize;
}

pub struct Progress {
    read: usize,
    written: usize,
    is_at_end: bool,
}

/// The text of all members, in order.
pub struct Members<R, D> {
    stored: R,
    /// With the text that it has given. `None` between members.
    current: Option<(D, usize)>,
    largest_window: usize,
    windows: Windows,
}

impl<R: BufRead, D: Decoder> Members<R, D> {
    pub fn new(stored: R, windows: &Windows) -> Self {
        Self { stored, current: None, largest_window: 0, windows: windows.clone() }
    }
}

impl<R: BufRead, D: Decoder> Read for Members<R, D> {
    fn read(&mut self, text: &mut [u8]) -> io::Result<usize> {
        while !text.is_empty() {
            let Some((decoder, given)) = &mut self.current else {
                if !skip_padding(&mut self.stored)? {
                    break;
                }
                self.current = Some((D::begin()?, 0));
                continue;
            };
            let Progress { read, written, is_at_end } =
                decoder.decode(self.stored.fill_buf()?, text)?;
            self.stored.consume(read);
            *given += written;
            let growth = decoder.reserved().min(*given).saturating_sub(self.largest_window);
            self.largest_window += growth;
            self.windows.0.fetch_add(growth, Ordering::Relaxed);
            if is_at_end {
                self.current = None;
            } else if read + written == 0 {
                return Err(io::Error::new(ErrorKind::UnexpectedEof, "it ends inside a member"));
            }
            if written > 0 {
                return Ok(written);
            }
        }
        Ok(0)
    }
}

pub struct Bzip2(bzip2::Decompress);

impl Decoder for Bzip2 {
    fn begin() -> io::Result<Self> {
        Ok(Self(bzip2::Decompress::new(false)))
    }

    fn decode(&mut self, stored: &[u8], text: &mut [u8]) -> io::Result<Progress> {
        let before = (self.0.total_in(), self.0.total_out());
        let status = self.0.decompress(stored, text).map_err(io::Error::other)?;
        Ok(Progress {
            read: (self.0.total_in() - before.0) as usize,
            written: (self.0.total_out() - before.1) as usize,
            is_at_end: status == bzip2::Status::StreamEnd,
        })
    }

    /// Four bytes for each of the largest block's.
    fn reserved(&self) -> usize {
        4 * 900_000
    }
}

/// Its limit on memory is raised only as far as it must be, and so tells what it takes.
pub struct Xz(xz::Stream);

impl Xz {
    const LIMIT_STEP: u64 = 1 << 20;
}

impl Decoder for Xz {
    fn begin() -> io::Result<Self> {
        Ok(Self(xz::Stream::new_stream_decoder(Self::LIMIT_STEP, 0)?))
    }

    fn decode(&mut self, stored: &[u8], text: &mut [u8]) -> io::Result<Progress> {
        let before = (self.0.total_in(), self.0.total_out());
        loop {
            let read = (self.0.total_in() - before.0) as usize;
            let written = (self.0.total_out() - before.1) as usize;
            match self.0.process(&stored[read..], &mut text[written..], xz::Action::Run) {
                Err(xz::Error::MemLimit) => {
                    let mut limit = self.0.memlimit() + Self::LIMIT_STEP;
                    while self.0.set_memlimit(limit) == Err(xz::Error::MemLimit) {
                        limit += Self::LIMIT_STEP;
                    }
                }
                status => {
                    return Ok(Progress {
                        read: (self.0.total_in() - before.0) as usize,
                        written: (self.0.total_out() - before.1) as usize,
                        is_at_end: status? == xz::Status::StreamEnd,
                    });
                }
            }
        }
    }

    fn reserved(&self) -> usize {
        self.0.memlimit() as usize
    }
}

pub struct Zstd(zstd_safe::DCtx<'static>);

impl Decoder for Zstd {
    fn begin() -> io::Result<Self> {
        let mut context = zstd_safe::DCtx::try_create().ok_or(ErrorKind::OutOfMemory)?;
        let window = zstd_safe::DParameter::WindowLogMax(ZSTD_WINDOW_BITS);
        context.set_parameter(window).map_err(zstd_error)?;
        Ok(Self(context))
    }

    fn decode(&mut self, stored: &[u8], text: &mut [u8]) -> io::Result<Progress> {
        let mut stored = zstd_safe::InBuffer::around(stored);
        let mut text = zstd_safe::OutBuffer::around(text);
        let wanted = self.0.decompress_stream(&mut text, &mut stored).map_err(zstd_error)?;
        Ok(Progress { read: stored.pos(), written: text.pos(), is_at_end: wanted == 0 })
    }

    fn reserved(&self) -> usize {
        self.0.sizeof()
    }
}

fn zstd_error(code: zstd_safe::ErrorCode) -> io::Error {
    io::Error::other(zstd_safe::get_error_name(code))
}
