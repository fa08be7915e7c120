/* A circular, intrusive, doubly linked list. A head needs list_init(); a zeroed link is simply
 * not in any list. */
#pragma once

#include "base/util.h"

struct list {
    struct list *next, *previous;
};

static inline void list_init(struct list *head)
{
    head->next = head->previous = head;
}

static inline bool list_empty(const struct list *head)
{
    return head->next == head;
}

static inline bool list_linked(const struct list *link)
{
    return link->next != NULL;
}

static inline void list_prepend(struct list *head, struct list *link)
{
    link->previous = head;
    link->next = head->next;
    head->next->previous = link;
    head->next = link;
}

static inline void list_append(struct list *head, struct list *link)
{
    list_prepend(head->previous, link);
}

static inline void list_remove(struct list *link)
{
    if (!list_linked(link))
        return;
    link->previous->next = link->next;
    link->next->previous = link->previous;
    link->next = link->previous = NULL;
}

/* To the end of `head`, from whichever list it is in. */
static inline void list_move(struct list *head, struct list *link)
{
    list_remove(link);
    list_append(head, link);
}

static inline void *list_item(const struct list *head, struct list *link, size_t offset)
{
    return link == head ? NULL : (char *)link - offset;
}

/* The first item, or NULL. */
#define LIST_FIRST(head, type, member)                                                             \
    ((type *)list_item((head), (head)->next, offsetof(type, member)))

#define LIST_AFTER(head, item, type, member)                                                       \
    ((item) ? (type *)list_item((head), (item)->member.next, offsetof(type, member)) : NULL)

/* The body may remove the current item, but no other. */
#define LIST_FOREACH(item, head, type, member)                                                     \
    for (type *item = LIST_FIRST(head, type, member),                                              \
              *item##_next = LIST_AFTER(head, item, type, member);                                 \
         item; item = item##_next, item##_next = LIST_AFTER(head, item, type, member))
