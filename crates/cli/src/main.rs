fn main() -> std::process::ExitCode {
    // A format's panic is caught and reported as that file's one error.
    if !cfg!(debug_assertions) {
        std::panic::set_hook(Box::new(|_| {}));
    }
    bellows_cli::run(std::env::args_os())
}
