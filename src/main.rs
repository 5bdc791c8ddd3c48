#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    // oxidd starts a thread that we never use, and would reserve a gigabyte for its stack.
    // SAFETY: no other thread exists yet.
    unsafe { std::env::set_var("OXIDD_STACK_SIZE", "262144") };
    episat::run_command_line()
}
