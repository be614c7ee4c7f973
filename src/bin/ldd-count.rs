//! The `ldd-count` command.

fn main() -> std::process::ExitCode {
    lambda_dd::cli::count()
}
