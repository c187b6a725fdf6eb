fn main() -> std::process::ExitCode {
    pankou::run()
}
