# What a channel's own pins would give.
c_compiler: [gcc]
c_stdlib: [sysroot]
c_stdlib_version: ["2.17"]
rust_compiler: [rust]
rust_compiler_version: ["1.95"]
