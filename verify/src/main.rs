fn main() -> std::process::ExitCode {
    tbcforge_verify::cli::main()
}
