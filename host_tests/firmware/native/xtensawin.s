# Calls a viper function on Xtensa Linux. qemu.py describes the protocol.
# Debian's assembler is for the ESP8266, which lacks the ESP32's windowed calls, hence the bytes.
    .macro enter
    .byte 0x36, 0x41, 0x00  # entry a1, 32
    .endm
    .macro leave
    .byte 0x90, 0x00, 0x00  # retw
    .endm
    .macro call_a14
    .byte 0xe0, 0x0e, 0x00  # callx8 a14
    .endm
    .macro power register, exponent
    movi \register, 1
    slli \register, \register, \exponent
    .endm

    .macro ask r0, r1, r2, r3, r4  # Post five registers, wait, and take the answer into them.
    power a7, 29
    s32i \r0, a7, 0
    s32i \r1, a7, 4
    s32i \r2, a7, 8
    s32i \r3, a7, 12
    s32i \r4, a7, 16
    movi a6, 0
    addi a3, a7, 20
    movi a4, 1
    movi a2, 13             # write(stdin, bell, 1)
    syscall
    movi a2, 12             # read(stdin, bell, 1)
    syscall
    l32i \r0, a7, 0
    l32i \r1, a7, 4
    l32i \r2, a7, 8
    l32i \r3, a7, 12
    l32i \r4, a7, 16
    .endm

    .text
    .begin no-transform
    .set entry, 0
    .rept 64                # The runtime's functions, 16 bytes apart
    enter
    movi a6, entry
    j runtime
    .space 7
    .set entry, entry + 1
    .endr
    .end no-transform

    .global _start
_start:
    power a6, 29            # mmap2(MEMORY, 1 MB, RWX, SHARED | FIXED, stdout, 0)
    power a3, 20
    movi a4, 7
    movi a5, 0x11
    movi a8, 1
    movi a9, 0
    movi a2, 80
    syscall
next:
    movi a14, -1
    ask a10, a11, a12, a13, a14
    call_a14
    j next

runtime:
    ask a2, a3, a4, a5, a6
    leave
