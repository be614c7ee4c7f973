//! The `ldd-apply` command.

fn main() -> std::process::ExitCode {
    lambda_dd::cli::apply()
}
