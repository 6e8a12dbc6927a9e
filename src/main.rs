fn main() -> std::process::ExitCode {
    semimagic::main()
}
