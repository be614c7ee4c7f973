//! The `ldd-enum` command.

fn main() -> std::process::ExitCode {
    lambda_dd::cli::enumerate()
}
