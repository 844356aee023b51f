fn main() -> std::process::ExitCode {
    quince::main()
}
