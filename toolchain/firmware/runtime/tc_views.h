/* The DMA stream of a gathered view, which finds each line through the view's parts.
 * Only a block that reads such a view has this code, so it is inlined into a function of that block. */
#ifndef TC_VIEWS_H
#define TC_VIEWS_H
#include "tc_counting.h"

#define TC_INLINED __attribute__((always_inline)) static inline

TC_INLINED const tc_view_part *tc_part_with(const tc_view *view, int32_t line)
{
    const tc_view_part *part = view->parts;
    for (uint32_t count = view->part_count; count > 1;) {
        uint32_t half = count / 2;
        if (part[half].start <= line)
            part += half;
        count -= half;
    }
    return part;
}

/* Return a line of a part's source. It counts from the start of frame `frame`, which counts from the last reset. */
TC_INLINED const uint8_t *tc_stored_line(const tc_view_part *part, uint32_t frame, int32_t line)
{
    const tc_store *store = part->store;
    uint32_t frames_back = line < 0 ? (uint32_t)((part->source_lines - 1 - line) / part->source_lines) : 0;
    if (frames_back > frame) {
        if (!part->earlier)
            return tc_constants; /* the line of zeros */
        int32_t before_the_first = -1 - line - (int32_t)frame * part->source_lines;
        uint32_t place = (uint32_t)(part->earlier_lines - 1 - before_the_first % part->earlier_lines);
        return part->earlier->frames[0] + place * part->earlier->pitch;
    }
    uint32_t place = (frame - frames_back) % store->count;
    line += (int32_t)frames_back * part->source_lines;
    if (store->bindings && store->bindings[place].pixels)
        return store->bindings[place].pixels + (intptr_t)line * store->bindings[place].pitch;
    return store->frames[place] + (uint32_t)line * store->pitch;
}

/* Wait for a view's previous lines, then start the next. It stands in for tc_transfer_turn(). */
TC_INLINED void tc_gathering_turn(tc_word *step, const tc_view *view, const tc_run *run, const tc_context *context)
{
    tc_transfer *dma = (tc_transfer *)(void *)step;
    if (dma->lines_next == 0) {
        tc_transfer_turn(step);
        return;
    }
    const tc_buffer *buffer = dma->step->buffer;
    uint32_t frame = tc_cores[dma->core].counts->frames + run->frame;
    uint32_t tile_column = (uint32_t)(context->all_units.first * buffer->columns_per_unit);
    uint32_t first_byte = (view->first_column + tile_column) * buffer->element_bytes;
    int32_t next = run->spans[dma->tag].end - (int32_t)dma->lines_left;
    dma->straddles = tc_straddles(first_byte, (uint32_t)dma->bytes);
    dma->turns.tick += dma->turns.period;
    dma->lines_left -= dma->lines_next;
    TC_COUNTED(tc_dma_count, tc_dma_wait((unsigned)dma->core, (unsigned)dma->tag));
    do {
        int32_t line = dma->step->direction & TC_BOTTOM_UP ? buffer->lines - 1 - next : next;
        const tc_view_part *part = tc_part_with(view, line);
        int32_t place = line - part->start;
        line = part->first + place % part->count * part->step + place / part->count * part->repeat_step;
        const uint8_t *from = tc_stored_line(part, frame, line) + first_byte;
        uint8_t *to = dma->local;
        dma->local = to + buffer->pitch;
        if (dma->local >= dma->ring_end)
            dma->local -= (uint32_t)buffer->depth * buffer->pitch;
        TC_COUNTED(tc_dma_count, tc_dma_start((unsigned)dma->core, (unsigned)dma->tag, to, from, (uint32_t)dma->bytes));
        next++;
    } while (--dma->lines_next);
    dma->lines_next = dma->lines_left < dma->step->chunk ? dma->lines_left : dma->step->chunk;
}
#endif
