/* Each hart's private program memory and stack, by Sv32 address translation, and the loading of overlays. */
#include "tc_hart.h"

#define PAGE_BYTES 4096u
#define TABLE_ENTRIES 1024u
#define MEGAPAGE_BYTES (TABLE_ENTRIES * PAGE_BYTES) /* what one entry of the root table covers */
#define DEVICES_END 0x40000000u
#define RAM_ADDRESS 0x80000000u

/* A page table's entry. */
#define ENTRY(address, flags) ((uint32_t)(address) / PAGE_BYTES << 10 | (flags))
#define TABLE 0x01u /* valid */
#define DATA 0xC7u  /* and readable, writable, accessed and dirty */
#define CODE 0xCFu  /* and executable */

#define TRANSLATE 0x80000000u /* in satp */
#define ALLOW_ALL 0x1F        /* in pmpcfg0: one region that may be read, written and executed */
#define ILLEGAL_INSTRUCTION 0u

#define PAGES(bytes) (((bytes) + PAGE_BYTES - 1) / PAGE_BYTES)
#define ENTRIES_FOR(bytes) (((bytes) / MEGAPAGE_BYTES + 1) * TABLE_ENTRIES)

typedef struct {
    uint32_t root[TABLE_ENTRIES];
    uint32_t program[ENTRIES_FOR(TC_MOST_PROGRAM_BYTES)];
    uint32_t stack[ENTRIES_FOR(TC_STACK_BYTES)];
} page_tables;

static page_tables tc_page_tables[TC_CORES] __attribute__((aligned(PAGE_BYTES)));
static uint8_t tc_stacks[TC_CORES][PAGES(TC_STACK_BYTES) * PAGE_BYTES] __attribute__((aligned(PAGE_BYTES)));
static uint32_t loaded_bytes[TC_CORES]; /* of the last overlay */

/* `seen_at` is a multiple of a megapage. */
static void map_pages(uint32_t *root, uint32_t *entries, uint32_t seen_at, void *memory, uint32_t bytes, uint32_t flags)
{
    for (uint32_t page = 0; page < PAGES(bytes); page++) {
        if (page % TABLE_ENTRIES == 0)
            root[seen_at / MEGAPAGE_BYTES + page / TABLE_ENTRIES] = ENTRY(entries + page, TABLE);
        entries[page] = ENTRY((uint8_t *)memory + page * PAGE_BYTES, flags);
    }
}

static uint32_t bytes_of(const tc_program *program)
{
    return (uint32_t)(program->end - program->image);
}

void tc_set_up_memories(unsigned hart)
{
    const tc_core *core = &tc_cores[hart];
    page_tables *tables = &tc_page_tables[hart];
    for (uint32_t entry = 0; entry < TABLE_ENTRIES; entry++) {
        uint32_t address = entry * MEGAPAGE_BYTES;
        if (address < DEVICES_END || address >= RAM_ADDRESS)
            tables->root[entry] = ENTRY(address, address < DEVICES_END ? DATA : CODE);
    }
    map_pages(tables->root, tables->program, TC_OVERLAY_ADDRESS, core->program, core->program_bytes, CODE);
    map_pages(tables->root, tables->stack, STACK_ADDRESS, tc_stacks[hart], TC_STACK_BYTES, DATA);
    if (core->program && tc_resident.image)
        tc_dma_start(hart, 0, core->program, tc_resident.image, bytes_of(&tc_resident));

    __asm__ volatile("csrw pmpaddr0, %0" : : "r"(UINT32_MAX));
    __asm__ volatile("csrw pmpcfg0, %0" : : "r"(ALLOW_ALL));
    __asm__ volatile("csrw mcounteren, %0" : : "r"(UINT32_MAX));
    __asm__ volatile("csrw satp, %0" : : "r"(TRANSLATE | (uint32_t)tables->root / PAGE_BYTES) : "memory");
    __asm__ volatile("sfence.vma\n fence.i" ::: "memory");
}

/* The last overlay is spoilt first, so that a routine that is missing from this one traps. */
void tc_load_block(unsigned core, unsigned block, uint32_t bytes)
{
    (void)bytes; /* those are whole bursts */
    const tc_program *program = &tc_programs[block];
    if (!program->image)
        return;
    uint8_t *overlay = tc_cores[core].program + bytes_of(&tc_resident);
    for (uint32_t word = 0; word < loaded_bytes[core] / 4; word++)
        ((volatile uint32_t *)(void *)overlay)[word] = ILLEGAL_INSTRUCTION;
    loaded_bytes[core] = bytes_of(program);
    tc_dma_start(core, 0, overlay, program->image, loaded_bytes[core]);
    __asm__ volatile("fence.i" ::: "memory");
}
