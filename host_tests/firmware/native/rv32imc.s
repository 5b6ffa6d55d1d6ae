# Calls a viper function on RISC-V Linux. qemu.py describes the protocol.
    .equ MEMORY, 0x20000000
    .option norelax

    .text
    .set entry, 0
    .rept 64                # The runtime's functions, 16 bytes apart
    li a4, entry
    j ask
    .balign 16
    .set entry, entry + 1
    .endr

    .global _start
_start:
    li a0, MEMORY           # mmap(MEMORY, 1 MB, RWX, SHARED | FIXED, stdout, 0)
    li a1, 1 << 20
    li a2, 7
    li a3, 0x11
    li a4, 1
    li a5, 0
    li a7, 222
    ecall
next:
    li a4, -1
    jal ask
    jalr a4
    j next

ask:                        # Post a0-a4, wait, and take the answer into a0-a4.
    li t0, MEMORY
    sw a0, 0(t0)
    sw a1, 4(t0)
    sw a2, 8(t0)
    sw a3, 12(t0)
    sw a4, 16(t0)
    addi a1, t0, 20
    li a2, 1
    li a0, 0
    li a7, 64               # write(stdin, bell, 1)
    ecall
    li a0, 0
    li a7, 63               # read(stdin, bell, 1)
    ecall
    lw a0, 0(t0)
    lw a1, 4(t0)
    lw a2, 8(t0)
    lw a3, 12(t0)
    lw a4, 16(t0)
    .irp scratch, t0, t1, t2, t3, t4, t5, t6, a5, a6, a7
    li \scratch, -1         # A C function may leave anything in these.
    .endr
    ret
