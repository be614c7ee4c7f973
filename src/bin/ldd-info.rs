//! The `ldd-info` command.

fn main() -> std::process::ExitCode {
    lambda_dd::cli::info()
}
