//! Keeps libxdp's program loader out of the binary, and with it three BPF objects under GPL-2.0.
//!
//! libxdp's socket code refers to these functions, and calls them only to manage a program of its own, which
//! `INHIBIT_PROG_LOAD` forbids. Since they are defined here, the linker does not take the part of the library
//! that has them. The list is of one version of libxdp-sys, so the manifest names that version exactly.

macro_rules! never_called {
    ($($name:ident)*) => {$(
        // SAFETY: no other object that is linked defines the name. The function reads no argument and does
        // not return, so it suits any signature.
        #[unsafe(no_mangle)]
        extern "C" fn $name() -> ! {
            std::process::abort()
        }
    )*};
}

never_called! {
    check_xdp_prog_version
    libxdp_print
    xdp_lock_acquire
    xdp_lock_release
    xdp_multiprog__close
    xdp_multiprog__get_from_ifindex
    xdp_multiprog__is_legacy
    xdp_multiprog__main_prog
    xdp_multiprog__next_prog
    xdp_program__attach
    xdp_program__bpf_obj
    xdp_program__btf
    xdp_program__clone
    xdp_program__close
    xdp_program__detach
    xdp_program__fd
    xdp_program__find_file
    xdp_program__name
}
