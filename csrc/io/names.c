#include "names.h"

#include <stdlib.h>

static uint64_t mix(uint64_t bits)
{
    bits *= UINT64_C(0x9e3779b97f4a7c15);
    bits ^= bits >> 32;
    bits *= UINT64_C(0xd6e8feb86659fd93);
    return bits ^ bits >> 32;
}

static uint64_t key_of(Text name, uint64_t seed)
{
    if (name.length < 4)
        return name.length ? (uint8_t)name.at[0] | (uint8_t)name.at[name.length / 2] << 8 |
                                 (uint8_t)name.at[name.length - 1] << 16
                           : 0;
    if (name.length <= 8) { /* two words that overlap */
        uint32_t head, tail;
        memcpy(&head, name.at, 4);
        memcpy(&tail, name.at + name.length - 4, 4);
        return (uint64_t)head << 32 | tail;
    }
    uint64_t hash = seed, word;
    for (size_t i = 0; i + 8 < name.length; i += 8) {
        memcpy(&word, name.at + i, 8);
        hash = mix(hash ^ word);
    }
    memcpy(&word, name.at + name.length - 8, 8);
    return mix(hash ^ word);
}

static size_t home(const Names *names, uint64_t key) { return mix(key ^ names->seed) & (names->slot_count - 1); }

int32_t names_find(const Names *names, Text name)
{
    if (!names->slot_count)
        return -1;
    uint64_t key = key_of(name, names->seed);
    for (size_t i = home(names, key); names->slots[i].length; i = (i + 1) & (names->slot_count - 1)) {
        const Slot *slot = &names->slots[i];
        if (slot->key == key && slot->length == name.length &&
            (name.length <= 8 || !memcmp(names->bytes.at + names->starts.at[slot->index], name.at, name.length)))
            return slot->index;
    }
    return -1;
}

static void place(Names *names, Slot slot)
{
    size_t i = home(names, slot.key);
    while (names->slots[i].length)
        i = (i + 1) & (names->slot_count - 1);
    names->slots[i] = slot;
}

static void double_slots(Input *input, Names *names)
{
    Slot *old = names->slots;
    size_t old_count = names->slot_count, count = old_count ? 2 * old_count : 64;
    names->slots = allocate(input, count, sizeof(Slot));
    names->slot_count = count;
    for (size_t i = 0; i < old_count; i++)
        if (old[i].length)
            place(names, old[i]);
    free(old);
}

int32_t names_add(Input *input, Names *names, Text name)
{
    int32_t index = (int32_t)names->starts.count;
    if (8 * names->starts.count >= 5 * names->slot_count)
        double_slots(input, names);
    APPEND(input, names->starts, names->bytes.count);
    RESERVE(input, names->bytes, name.length + 1);
    memcpy(names->bytes.at + names->bytes.count, name.at, name.length);
    names->bytes.count += name.length;
    names->bytes.at[names->bytes.count++] = '\n';
    if (name.length)
        place(names, (Slot){key_of(name, names->seed), (uint32_t)name.length, index});
    return index;
}

Text names_get(const Names *names, int32_t index)
{
    size_t start = names->starts.at[index];
    size_t next = (size_t)index + 1 < names->starts.count ? names->starts.at[index + 1] : names->bytes.count;
    return (Text){names->bytes.at + start, next - start - 1};
}

NameList names_release(Names *names)
{
    NameList list = {names->bytes.at, names->bytes.count};
    names->bytes.at = NULL;
    return list;
}

void names_free(Names *names)
{
    free(names->bytes.at);
    free(names->starts.at);
    free(names->slots);
}
