//! The `ldd-compile` command.

fn main() -> std::process::ExitCode {
    lambda_dd::cli::compile()
}
