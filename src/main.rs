fn main() -> std::process::ExitCode {
    railmine::run(std::env::args_os()).into()
}
