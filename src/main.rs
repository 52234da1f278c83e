//! The `mapper` command.

fn main() -> std::process::ExitCode {
    mapper::run()
}
