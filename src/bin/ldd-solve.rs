//! The `ldd-solve` command.

// With that feature, the library installs it.
#[cfg(not(feature = "python"))]
#[global_allocator]
static ALLOCATOR: lambda_dd::cli::Allocator = lambda_dd::cli::ALLOCATOR;

fn main() -> std::process::ExitCode {
    lambda_dd::cli::solve()
}
