#include "app/output/data_copies.h"

#include "app/case/case_text.h"
#include "app/output/files.h"
#include "app/output/hdf5_writer.h"

#include <dirent.h>

static const char prefix[] = "case.data.";

// The N in a copy's name, or 0 for any other name.
static int number_of(const char *name) {
  if (strncmp(name, prefix, strlen(prefix)) != 0) return 0;
  name += strlen(prefix);
  const size_t digits = strspn(name, "0123456789");
  const bool is_ours = digits < 9 && (!strcmp(name + digits, ".csv") || !strcmp(name + digits, ".h5"));
  return is_ours ? (int)strtol(name, NULL, 10) : 0;
}

// The entry's file name if that is one of the folder's copies; otherwise NULL.
static const char *own_name(const char *folder, const SwCaseData *data) {
  const char *name = basename(data->file.text);
  return number_of(name) && sw_is_same_file(data->file.text, sw_path(folder, name).text) ? name : NULL;
}

static PetscErrorCode write_field(MPI_Comm comm, const char *path, const SwSetup *setup, int entry) {
  SwHdf5Writer writer;
  SwBlock slab;
  const double *values;
  PetscCall(sw_data_slab(setup->data, entry, comm, &slab, &values));
  PetscCall(sw_hdf5_create(comm, path, SW_CASE_FORMAT, &writer));
  PetscCall(sw_hdf5_write(&writer, SW_COPIED_DATASET, H5T_NATIVE_DOUBLE, &slab, values));
  return sw_hdf5_finish(&writer, true);
}

PetscErrorCode sw_data_copies_write(MPI_Comm comm, const char *folder, const SwSetup *setup, SwPool *pool,
                                    const char ***result) {
  const int count = setup->settings->data_count;
  const SwCaseData *data = setup->settings->data;
  int last = 0;
  PetscMPIInt rank;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCall(SW_POOL_NEW(pool, (size_t)count, result));
  const char **names = *result;
  for (int i = 0; i < count; i++)
    if ((names[i] = own_name(folder, &data[i]))) last = PetscMax(last, number_of(names[i]));
  // The fields come first: a rank that fails to copy a table leaves none waiting for it here.
  for (int i = 0; i < count; i++) {
    if (names[i] || !data[i].dataset) continue;
    PetscCall(sw_pool_print(pool, &names[i], "%s%d.h5", prefix, ++last));
    PetscCall(write_field(comm, sw_path(folder, names[i]).text, setup, i));
  }
  for (int i = 0; i < count; i++) {
    for (int k = 0; k < i && !names[i]; k++)
      if (!strcmp(data[k].file.text, data[i].file.text)) names[i] = names[k];
    if (names[i]) continue;
    PetscCall(sw_pool_print(pool, &names[i], "%s%d.csv", prefix, ++last));
    if (!rank) PetscCall(sw_file_copy(data[i].file.text, sw_path(folder, names[i]).text));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_data_copies_prune(const char *folder, const SwCase *settings, const char *const *names) {
  DIR *listing = opendir(folder);
  if (!listing) return PETSC_SUCCESS;
  for (const struct dirent *entry; (entry = readdir(listing));) {
    const SwPath path = sw_path(folder, entry->d_name);
    bool stays = !number_of(entry->d_name);
    for (int i = 0; !stays && i < settings->data_count; i++)
      stays = (names && !strcmp(names[i], entry->d_name)) || sw_is_same_file(settings->data[i].file.text, path.text);
    if (!stays) PetscCall(sw_file_remove(path.text));
  }
  closedir(listing);
  return PETSC_SUCCESS;
}
