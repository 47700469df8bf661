/* Where a main() that the tool supplies finds the lines of a frame. It may hold those that pass by lines in arrays of its own. */
#ifndef TC_HELD_FRAMES_H
#define TC_HELD_FRAMES_H
#include "tc_app.h"
#include "tc_copying.h"

/* With several outputs, the lines that pass must wait for their place in the order. */
#define TC_HOLDS_OUTPUTS (TC_OUTPUTS > 1)

/* Return a line, or null if its frame passes by lines and there is no array to hold that. */
static inline uint8_t *tc_held_line(const tc_frame *frame, uint32_t line, uint8_t *held)
{
    if (!TC_BY_LINES || frame->binding)
        return tc_line(frame, line);
    return held ? held + frame->address + line * frame->pitch : 0;
}
#endif
