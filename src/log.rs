//! Messages for the user, on stderr.

use std::fmt::Display;
use std::io::{Write, stderr};

pub fn note(message: impl Display) {
    // A closed or full stderr must not end a run whose data is still flowing.
    let _ = stderr().write_all(format!("mapper: {message}\n").as_bytes());
}

pub fn warning(message: impl Display) {
    note(format_args!("warning: {message}"));
}

pub fn error(message: impl Display) {
    note(format_args!("error: {message}"));
}
