//! Messages for the user, on stderr.

use std::fmt::Display;
use std::io::{Write, stderr};

/// The latest progress bar, which a message must clear first.
#[cfg(feature = "cli")]
static BAR: std::sync::Mutex<Option<indicatif::WeakProgressBar>> = std::sync::Mutex::new(None);

#[cfg(feature = "cli")]
pub fn set_bar(bar: &indicatif::ProgressBar) {
    *crate::lock::lock(&BAR) = Some(bar.downgrade());
}

pub fn note(message: impl Display) {
    // A closed or full stderr must not end a run whose data is still flowing.
    let write = || drop(stderr().write_all(format!("mapper: {message}\n").as_bytes()));
    #[cfg(feature = "cli")]
    if let Some(bar) = crate::lock::lock(&BAR).as_ref().and_then(|bar| bar.upgrade()) {
        return bar.suspend(write);
    }
    write();
}

pub fn warning(message: impl Display) {
    note(format_args!("warning: {message}"));
}

pub fn error(message: impl Display) {
    note(format_args!("error: {message}"));
}
