/* The main() of `toolchain run`. It feeds TC_ROUNDS runs from in.raw, and delivers their outputs to out.raw.
 * On a port without files, the input is linked into the image and the output is printed. */
#include "tc_report.h"

#ifndef TC_PORT_HAS_FILES
#define BYTES_A_LINE 32

__asm__(".pushsection .rodata.tc_linked_input, \"a\"\n"
        "tc_linked_input: .incbin \"in.raw\"\n"
        ".popsection\n");
extern const volatile uint8_t tc_linked_input[]; /* volatile, or the loop becomes memcpy */

static int tc_read_input(uint8_t *to, uint32_t bytes)
{
    static uint32_t taken;
    for (uint32_t at = 0; at < bytes; at++)
        to[at] = tc_linked_input[taken++];
    return 1;
}

static int tc_write_output(const uint8_t *from, uint32_t bytes)
{
    static const char digits[] = "0123456789abcdef";
    for (uint32_t at = 0; at < bytes; at++) {
        char text[3];
        text[0] = digits[from[at] >> 4];
        text[1] = digits[from[at] & 15];
        text[2] = 0;
        if (at % BYTES_A_LINE == 0)
            tc_print("\noutput:");
        tc_print(text);
    }
    tc_print("\n");
    return 1;
}
#endif

int main(void)
{
    int is_whole = 1;
#ifdef TC_PORT_HAS_FILES
    KEEP_PRINTED_LINES();
#endif
    for (uint32_t round = 0; is_whole && round < TC_ROUNDS; round++) {
        for (const tc_frame *frame = tc_inputs; frame->lines; frame++)
            for (uint32_t line = 0; line < frame->lines; line++)
                is_whole &= tc_read_input(tc_line(frame, line), frame->line_bytes);
        run_and_count();
        for (const tc_frame *frame = tc_outputs; frame->lines; frame++)
            for (uint32_t line = 0; line < frame->lines; line++)
                is_whole &= tc_write_output(tc_line(frame, line), frame->line_bytes);
    }
    if (!is_whole)
        tc_print("\ncannot read or write all frames\n");
    print_traffic();
    return !is_whole;
}
