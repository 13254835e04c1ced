fn main() -> std::process::ExitCode {
    tbcforge::unstable::drop_in_main(env!("CARGO_BIN_NAME"))
}
