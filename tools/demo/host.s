# The host of tools/demo.sh: a stand-alone System/370 program for GNU as.
#
# It loads the emulation program into the 3705 on unit 660, and then talks with whoever connects to
# the Teletype lines on units 620 to 623. Each line has a block with its CCW and the address at
# which its dialogue goes on when that command ends.

        .macro  sio unit
        .insn   s,0x9c000000,\unit
        .endm
        # Adds a text to the line's output.
        .macro  say text
        bal     %r14,say
        .short  .Lend\@ - .Ltext\@
.Ltext\@:
        .ascii  "\text"
.Lend\@:
        .balign 2, 0
        .endm

        .equ    io_old_psw, 0x38
        .equ    csw, 0x40
        .equ    caw, 0x48
        .equ    unit_status, csw + 4
        .equ    residual, csw + 6

        .equ    done, 0x0c              # channel end and device end
        .equ    unusual, 0x03           # unit check or unit exception
        .equ    suppress_length, 0x20

        .equ    write, 0x01
        .equ    write_ipl, 0x05
        .equ    inhibit, 0x0a           # a Read with no time-out
        .equ    enable, 0x27
        .equ    disable, 0x2f

        .equ    native_unit, 0x660
        .equ    first_line, 0x620
        .equ    lines, 4

        # A line's block.
        .equ    block_shift, 9
        .equ    program, 0              # one CCW
        .equ    resume, 8
        .equ    return, 12
        .equ    length, 16              # of the input
        .equ    name_length, 20
        .equ    name, 24
        .equ    name_size, 24
        .equ    input, 48
        .equ    input_size, 160
        .equ    output, 256

        # Registers: 2 unit, 10 the line's block, 9 the end of its output, 13 and 14 links.

        .text
        .long   0, start                # restart
        .org    0x68
        .long   0x00020000, 0xdead      # program check
        .org    0x78
        .long   0, interrupted          # I/O

        .org    0x200
start:  lctl    %c2,%c2,all_channels
        la      %r2,native_unit
        bal     %r14,find_block
load:   la      %r0,write_ipl
        lm      %r4,%r5,ep_loader
        bal     %r13,execute
        cli     unit_status,done
        bne     load                    # the bootstrap was not listening yet
        la      %r0,write
        lm      %r4,%r5,ep_whole
        bal     %r13,execute
        cli     unit_status,done
        bne     failed
        mvi     loaded,1

# Each line runs up to its first wait, which comes back here until all have begun.
next_line:
        lh      %r2,unbegun
        ch      %r2,end_of_lines
        be      idle
        la      %r1,1(%r2)
        sth     %r1,unbegun
        bal     %r14,find_block

new_call:
        la      %r0,disable
        bal     %r13,control
        la      %r0,enable
        bal     %r13,control
        tm      unit_status,unusual
        bnz     new_call
        say     "\r\nThis is a System/370 in Hercules, talking through line 02"
        stc     %r2,0(%r9)
        ni      0(%r9),0x0f
        oi      0(%r9),'0'
        la      %r9,1(%r9)
        say     " of an IBM 3705.\r\n"
ask_name:
        say     "What is your name? "
        bal     %r13,converse
        l       %r5,length(%r10)
        ltr     %r5,%r5
        bz      ask_name
        la      %r1,name_size
        cr      %r5,%r1
        bnh     1f
        lr      %r5,%r1
1:      st      %r5,name_length(%r10)
        mvc     name(name_size,%r10),input(%r10)
        say     "Hello, "
        bal     %r14,say_name
        say     ". I say each line backwards. BYE hangs up.\r\n"

prompt: say     "> "
        bal     %r13,converse
        l       %r5,length(%r10)
        ltr     %r5,%r5
        bz      prompt
        c       %r5,bye_length
        bne     backwards
        mvc     word(3),input(%r10)
        oc      word(3),lower_case
        clc     word(3),bye
        be      goodbye
backwards:
        ic      %r1,input - 1(%r5,%r10)
        stc     %r1,0(%r9)
        la      %r9,1(%r9)
        bct     %r5,backwards
        say     "\r\n"
        b       prompt

goodbye:
        say     "Goodbye, "
        bal     %r14,say_name
        say     ".\r\n"
        bal     %r13,send
        b       new_call

# Sends the output and reads a line. The Break key gives an empty line.
converse:
        st      %r13,return(%r10)
        bal     %r13,send
        tm      unit_status,unusual
        bnz     new_call                # the caller has hung up
        la      %r0,inhibit
        la      %r4,input(%r10)
        la      %r5,input_size
        bal     %r13,execute
        sr      %r5,%r5
        tm      unit_status,unusual
        bnz     3f
        tr      input(input_size,%r10),from_line
        la      %r5,input_size
        sh      %r5,residual
        bz      2f
1:      la      %r1,input - 1(%r5,%r10) # drop the controls that Enter has sent
        cli     0(%r1),' '
        bnl     2f
        bct     %r5,1b
        b       2f
3:      say     "\r\n"
        sr      %r5,%r5
2:      st      %r5,length(%r10)
        l       %r13,return(%r10)
        br      %r13

send:   tr      output(256,%r10),to_line
        la      %r0,write
        la      %r4,output(%r10)
        lr      %r5,%r9
        sr      %r5,%r4
        b       execute
control:
        la      %r4,input(%r10)
        la      %r5,1

# Runs the command in register 0 on the register 5 bytes at register 4, and returns through
# register 13 at its device end, with the output empty. The other lines go on meanwhile.
execute:
        stm     %r4,%r5,program(%r10)
        stc     %r0,program(%r10)
        mvi     program + 4(%r10),suppress_length
        st      %r13,resume(%r10)
        st      %r10,caw
1:      sio     0(%r2)
        bc      6,1b                    # other status was pending
        bc      1,failed
        cli     loaded,0
        bne     next_line
idle:   lpsw    wait

interrupted:
        lh      %r2,io_old_psw + 2
        bal     %r14,find_block
        clc     csw + 1(3),zeros        # unsolicited status has no CCW address
        be      idle
        l       %r13,resume(%r10)
        br      %r13

# The native subchannel's block comes after those of the lines.
find_block:
        lr      %r10,%r2
        sh      %r10,first_unit
        sll     %r10,block_shift
        a       %r10,blocks
        la      %r9,output(%r10)
        br      %r14

say:    lh      %r5,0(%r14)
        la      %r4,2(%r14)
        la      %r14,3(%r5,%r14)
        n       %r14,even
        b       1f
say_name:
        la      %r4,name(%r10)
        l       %r5,name_length(%r10)
1:      bctr    %r5,0
        ex      %r5,move_text
        la      %r9,1(%r5,%r9)
        br      %r14
move_text:
        mvc     0(1,%r9),0(%r4)

failed: lpsw    stopped

        .balign 8
wait:   .long   0xfe020000, 0
stopped:
        .long   0x00020000, 0xbad
all_channels:
        .long   0xffffffff
ep_loader:
        .long   ep + 0x400, 512
ep_whole:
        .long   ep, ep_end - ep
blocks: .long   0x20000
even:   .long   0x00fffffe
zeros:  .long   0
bye_length:
        .long   3
first_unit:
        .short  first_line
unbegun:
        .short  first_line
end_of_lines:
        .short  first_line + lines
loaded: .byte   0
bye:    .ascii  "bye"
lower_case:
        .byte   0x20, 0x20, 0x20
word:   .fill   3

# A 2703 gives the host a Teletype's characters with their bits in line order: ASCII backwards.
        .macro  mirror value
        .set    b, \value
        .set    b, ((b & 0x0f) << 4) | (b >> 4)
        .set    b, ((b & 0x33) << 2) | ((b >> 2) & 0x33)
        .set    b, ((b & 0x55) << 1) | ((b >> 1) & 0x55)
        .endm
to_line:
        .set    code, 0
        .rept   256
        .set    parity, code ^ (code >> 4)
        .set    parity, (parity ^ (parity >> 1) ^ (parity >> 2) ^ (parity >> 3)) & 1
        mirror  code
        .byte   b | parity
        .set    code, code + 1
        .endr
from_line:
        .set    code, 0
        .rept   256
        mirror  code
        .byte   b & 0x7f
        .set    code, code + 1
        .endr

# From "fep3705 ep". Its loader, which Write IPL carries, reads the whole of it.
ep:     .incbin "ep.bin"
ep_end:
