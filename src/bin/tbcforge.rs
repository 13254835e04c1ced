fn main() -> std::process::ExitCode {
    tbcforge::unstable::forge_main()
}
