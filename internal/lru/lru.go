// Package lru is a cache with a bound in bytes.
package lru

import "sync"

// overhead is charged for each item on top of its cost, for the map slot and the list links.
const overhead = 160

type item[K comparable, V any] struct {
	key        K
	value      V
	cost       int64
	prev, next *item[K, V]
}

// Cache drops the least recently used items once their costs pass its limit.
// It is safe for concurrent use.
type Cache[K comparable, V any] struct {
	mu    sync.Mutex
	items map[K]*item[K, V]
	ring  item[K, V] // ring.next is the newest
	used  int64
	limit int64
}

// New returns an empty cache of at most limit bytes.
func New[K comparable, V any](limit int64) *Cache[K, V] {
	c := &Cache[K, V]{items: map[K]*item[K, V]{}, limit: limit}
	c.ring.prev, c.ring.next = &c.ring, &c.ring
	return c
}

// Get returns the value for key and marks it as used.
func (c *Cache[K, V]) Get(key K) (value V, ok bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	it, ok := c.items[key]
	if !ok {
		return value, false
	}
	it.prev.next, it.next.prev = it.next, it.prev
	c.pushFront(it)
	return it.value, true
}

// Add stores value, which takes cost bytes. A value above half the limit is not kept.
func (c *Cache[K, V]) Add(key K, value V, cost int64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if old, ok := c.items[key]; ok {
		c.remove(old)
	}
	if cost += overhead; cost > c.limit/2 {
		return
	}
	it := &item[K, V]{key: key, value: value, cost: cost}
	c.items[key] = it
	c.used += cost
	c.pushFront(it)
	c.shrink()
}

// Remove drops key.
func (c *Cache[K, V]) Remove(key K) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if it, ok := c.items[key]; ok {
		c.remove(it)
	}
}

// SetLimit changes the bound.
func (c *Cache[K, V]) SetLimit(limit int64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.limit = limit
	c.shrink()
}

func (c *Cache[K, V]) shrink() {
	for c.used > c.limit && len(c.items) > 0 {
		c.remove(c.ring.prev)
	}
}

func (c *Cache[K, V]) pushFront(it *item[K, V]) {
	it.prev, it.next = &c.ring, c.ring.next
	it.prev.next, it.next.prev = it, it
}

func (c *Cache[K, V]) remove(it *item[K, V]) {
	it.prev.next, it.next.prev = it.next, it.prev
	delete(c.items, it.key)
	c.used -= it.cost
}
