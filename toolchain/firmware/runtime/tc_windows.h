/* The windows that tc_next_firing() cannot find by itself. Only a node that has one has this code, so it is inlined
 * into a function of that node's block, where all arguments but the first are constants. */
#ifndef TC_WINDOWS_H
#define TC_WINDOWS_H
#include "tc_runtime.h"

/* Return the line at which this firing's window begins, for a port that takes `consume` lines in `per` firings. */
TC_INLINED int32_t tc_first_line(const tc_call *call, uint32_t consume, uint32_t per, uint32_t phase, int32_t before)
{
    return (int32_t)(((uint32_t)call->firing * consume + phase) / per) - before;
}

/* Point a port that moves unevenly at its lines from `line` on. Beyond the frame, they are listed at `list_word`. */
TC_INLINED void tc_find_uneven_window(tc_call *call, int port, int32_t line, int32_t window, int32_t lines, uint32_t list_word)
{
    tc_cursor *cursor = (tc_cursor *)(call + 1) + port;
    uint8_t *const *table = cursor->wrap - cursor->depth;
    uint32_t depth = (uint32_t)cursor->depth;
    if (line >= 0 && line + window <= lines) {
        cursor->lines = table + (uint32_t)line % depth;
        return;
    }
    uint8_t **list = (uint8_t **)(void *)(call->context->words + list_word);
    cursor->lines = list;
    for (int32_t end = line + window; line < end; line++) {
        *list++ = table[(uint32_t)(line < 0 ? 0 : line >= lines ? lines - 1 : line) % depth];
        __asm__ volatile("" : "+r"(line)); /* or the loop is unrolled, and its size follows the window */
    }
}

/* Show the lines of the port `above` where a port's window, which begins at `line`, reaches above the frame.
 * Such a window is a list of its own, in which the first line stands there until now. */
TC_INLINED void tc_show_lines_above(tc_call *call, int port, int32_t line, int above, int32_t lines_above)
{
    const tc_cursor *cursors = (const tc_cursor *)(call + 1);
    uint8_t *volatile *list = (uint8_t *volatile *)(uintptr_t)cursors[port].lines; /* volatile, or it becomes memcpy */
    for (; line < 0; line++) {
        *list++ = cursors[above].lines[lines_above + line];
        __asm__ volatile("" : "+r"(line));
    }
}
#endif
