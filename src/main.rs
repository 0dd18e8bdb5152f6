/// A day's work fills and frees about 100 MB. This allocator keeps the memory and maps it in large pages, where the
/// system's spends a fifth of the daily path on page faults.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    railmine::run(std::env::args_os()).into()
}
