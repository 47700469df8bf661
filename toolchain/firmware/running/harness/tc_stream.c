/* The main() of `toolchain run`. It feeds TC_ROUNDS runs from in.raw, and delivers their outputs to out.raw.
 * On a port without files, the input is linked into the image and the output is printed.
 *
 * A port's files are read and written in order, so the frames that pass by lines are held here. Without files that is
 * not needed, so a chip can be too small for those frames. */
#include "tc_held_frames.h"
#include "tc_report.h"

#ifndef TC_PORT_HAS_FILES
#define BYTES_A_LINE 32

__asm__(".pushsection .rodata.tc_linked_input, \"a\"\n"
        "tc_linked_input: .incbin \"in.raw\"\n"
        ".popsection\n");
extern const volatile uint8_t tc_linked_input[]; /* volatile, or the loop becomes memcpy */
static uint32_t tc_taken_bytes;
static uint32_t tc_first_bytes[TC_INPUTS * TC_FRAMES + 1]; /* by row of tc_inputs, in this round */

static void tc_read_linked(uint8_t *to, uint32_t first, uint32_t bytes)
{
    for (uint32_t at = 0; to && at < bytes; at++)
        to[at] = tc_linked_input[first + at];
}

static int tc_read_input(uint8_t *to, uint32_t bytes)
{
    tc_read_linked(to, tc_taken_bytes, bytes);
    tc_taken_bytes += bytes;
    return 1;
}

static int tc_write_output(const uint8_t *from, uint32_t bytes)
{
    static const char digits[] = "0123456789abcdef";
    if (!from)
        return 1;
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

#if TC_INPUT_BYTES_BY_LINES && defined TC_PORT_HAS_FILES
static uint8_t tc_held_inputs[TC_INPUT_BYTES_BY_LINES];
#else
#define tc_held_inputs 0
#endif

#if TC_OUTPUT_BYTES_BY_LINES && (TC_HOLDS_OUTPUTS || defined TC_PORT_HAS_FILES)
static uint8_t tc_held_outputs[TC_OUTPUT_BYTES_BY_LINES];
#else
#define tc_held_outputs 0
#endif

#if TC_BY_LINES
void tc_receive_line(const tc_frame *frame, uint32_t line, void *to)
{
#ifdef TC_PORT_HAS_FILES
    tc_copy(to, tc_held_line(frame, line, tc_held_inputs), frame->line_bytes);
#else
    tc_read_linked(to, tc_first_bytes[frame - tc_inputs] + line * frame->line_bytes, frame->line_bytes);
#endif
}

void tc_send_line(const tc_frame *frame, uint32_t line, const void *from)
{
    uint8_t *held = tc_held_line(frame, line, tc_held_outputs);
    if (held)
        tc_copy(held, from, frame->line_bytes);
    else
        tc_write_output(from, frame->line_bytes);
}
#endif

int main(void)
{
    int is_whole = 1;
#ifdef TC_PORT_HAS_FILES
    KEEP_PRINTED_LINES();
#endif
    for (uint32_t round = 0; is_whole && round < TC_ROUNDS; round++) {
        for (const tc_frame *frame = tc_inputs; frame->lines; frame++) {
#ifndef TC_PORT_HAS_FILES
            tc_first_bytes[frame - tc_inputs] = tc_taken_bytes;
#endif
            for (uint32_t line = 0; line < frame->lines; line++)
                is_whole &= tc_read_input(tc_held_line(frame, line, tc_held_inputs), frame->line_bytes);
        }
        run_and_count();
        for (const tc_frame *frame = tc_outputs; frame->lines; frame++)
            for (uint32_t line = 0; line < frame->lines; line++)
                is_whole &= tc_write_output(tc_held_line(frame, line, tc_held_outputs), frame->line_bytes);
    }
    if (!is_whole)
        tc_print("\ncannot read or write all frames\n");
    print_traffic();
    return !is_whole;
}
