//! The `mapper` command.

#[global_allocator]
static ALLOCATOR: mapper::CheckedAllocator = mapper::CheckedAllocator;

fn main() -> std::process::ExitCode {
    mapper::run()
}
