// Copies standard input into a shared-memory ring that tsrec reads as shmem://NAME. See ../shared-memory.md.
//   cc -O2 -o shm-producer shm-producer.c -lrt
//   shm-producer NAME [CAPACITY_BYTES]
#define _POSIX_C_SOURCE 200809L
#include <errno.h>
#include <fcntl.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { DATA_OFFSET = 64, BLOCK_BYTES = 65536, DEFAULT_CAPACITY = 16 << 20 };

struct ring {
  char magic[8];
  uint32_t version;
  uint32_t data_offset;
  uint64_t capacity;
  _Atomic uint64_t session;
  _Atomic uint64_t reserved;
  _Atomic uint64_t written;
};

// Returns NULL, with errno set, on failure.
static struct ring* ring_create(const char* name, uint64_t capacity) {
  // Readers finish the old ring, then move to the new one.
  shm_unlink(name);
  const int fd = shm_open(name, O_RDWR | O_CREAT | O_EXCL, 0640);
  if (fd < 0) return NULL;
  // Taking the memory now turns a full /dev/shm into an error here, instead of SIGBUS later.
  const size_t size = DATA_OFFSET + capacity;
  errno = posix_fallocate(fd, 0, (off_t)size);
  struct ring* ring = errno == 0 ? mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0) : MAP_FAILED;
  close(fd);
  if (ring == MAP_FAILED) return NULL;

  memcpy(ring->magic, "TSRECSHM", sizeof ring->magic);
  ring->version = 1;
  ring->data_offset = DATA_OFFSET;
  ring->capacity = capacity;
  atomic_store_explicit(&ring->session, 1, memory_order_release);
  return ring;
}

// `size` must not exceed the capacity.
static void ring_write(struct ring* ring, const uint8_t* bytes, size_t size) {
  uint8_t* data = (uint8_t*)ring + ring->data_offset;
  const uint64_t start = atomic_load_explicit(&ring->written, memory_order_relaxed);
  atomic_store_explicit(&ring->reserved, start + size, memory_order_relaxed);
  atomic_thread_fence(memory_order_release);

  const size_t at = start % ring->capacity;
  const size_t before_end = size < ring->capacity - at ? size : ring->capacity - at;
  memcpy(data + at, bytes, before_end);
  memcpy(data, bytes + before_end, size - before_end);
  atomic_store_explicit(&ring->written, start + size, memory_order_release);
}

int main(int argc, char** argv) {
  const uint64_t capacity = argc > 2 ? strtoull(argv[2], NULL, 10) : DEFAULT_CAPACITY;
  if (argc < 2 || argc > 3 || capacity < BLOCK_BYTES) {
    fprintf(stderr, "usage: shm-producer NAME [CAPACITY_BYTES, at least %d]\n", BLOCK_BYTES);
    return 2;
  }
  char name[256];
  snprintf(name, sizeof name, "/%s", argv[1]);
  struct ring* ring = ring_create(name, capacity);
  if (ring == NULL) {
    perror(argv[1]);
    return 1;
  }

  static uint8_t block[BLOCK_BYTES];
  ssize_t size;
  while ((size = read(STDIN_FILENO, block, sizeof block)) > 0) ring_write(ring, block, (size_t)size);
  if (size < 0) perror("standard input");
  return size < 0;
}
