//! The `ldd-info` command.

#[global_allocator]
static ALLOCATOR: lambda_dd::cli::Allocator = lambda_dd::cli::ALLOCATOR;

fn main() -> std::process::ExitCode {
    lambda_dd::cli::info()
}
