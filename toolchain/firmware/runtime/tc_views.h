/* The DMA stream of a gathered view, which finds each line through the view's parts.
 * Only a block that reads such a view has this code, so it is inlined into a function of that block. */
#ifndef TC_VIEWS_H
#define TC_VIEWS_H
#include "tc_counting.h"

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

/* Return the start of the stored line that is this one of a view. */
TC_INLINED const uint8_t *tc_line_of_view(const tc_transfer *dma, const tc_view *view, const tc_run *run, int32_t number)
{
    int32_t line = dma->step->direction & TC_BOTTOM_UP ? dma->step->buffer->lines - 1 - number : number;
    const tc_view_part *part = tc_part_with(view, line);
    int32_t place = line - part->start;
    line = part->first + place % part->count * part->step + place / part->count * part->repeat_step;
    return tc_stored_line(part, tc_cores[dma->core].counts->frames + run->frame, line);
}

/* Wait for a DMA stream's previous lines. Return the number of the first line that this turn starts. */
TC_INLINED int32_t tc_begin_turn(tc_transfer *dma, const tc_run *run)
{
    int32_t first = run->spans[dma->tag].end - (int32_t)dma->lines_left;
    dma->turns.tick += dma->turns.period;
    dma->lines_left -= dma->lines_next;
    TC_COUNTED(tc_dma_count, tc_dma_wait((unsigned)dma->core, (unsigned)dma->tag));
    return first;
}

/* Return a DMA stream's next line in its ring buffer, and move on. */
TC_INLINED uint8_t *tc_take_local_line(tc_transfer *dma)
{
    const tc_buffer *buffer = dma->step->buffer;
    uint8_t *line = dma->local;
    dma->local = line + buffer->pitch;
    if (dma->local >= dma->ring_end)
        dma->local -= (uint32_t)buffer->depth * buffer->pitch;
    return line;
}

TC_INLINED void tc_end_turn(tc_transfer *dma)
{
    dma->lines_next = dma->lines_left < dma->step->chunk ? dma->lines_left : dma->step->chunk;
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
    uint32_t tile_column = (uint32_t)(context->all_units.first * buffer->columns_per_unit);
    uint32_t first_byte = (view->first_column + tile_column) * buffer->element_bytes;
    dma->straddles = TC_STRADDLES(dma, first_byte, (uint32_t)dma->bytes);
    int32_t next = tc_begin_turn(dma, run);
    do {
        const uint8_t *from = tc_line_of_view(dma, view, run, next) + first_byte;
        uint8_t *to = tc_take_local_line(dma);
        TC_COUNTED(tc_dma_count, tc_dma_start((unsigned)dma->core, (unsigned)dma->tag, to, from, (uint32_t)dma->bytes));
        next++;
    } while (--dma->lines_next);
    tc_end_turn(dma);
}
#endif
