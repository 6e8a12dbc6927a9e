mod allocator;

#[global_allocator]
static ALLOCATOR: allocator::PlainFailure = allocator::PlainFailure;

fn main() -> std::process::ExitCode {
    semimagic::main()
}
