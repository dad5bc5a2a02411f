// The attributes are those of HDF5's Dimension Scale Specification. They are written here, because H5DSattach_scale
// rewrites a scale's whole list for each dataset, and a trajectory may have thousands.
#include "app/output/dimension_scales.h"

typedef struct {
  hobj_ref_t dataset;
  unsigned dimension;
} Use;

static void put_attribute(SwHdf5Writer *writer, const char *object, const char *name, hid_t type, hsize_t count,
                          const void *values) {
  hid_t space, attribute;
  SW_HDF5_TRY(space = count ? H5Screate_simple(1, &count, NULL) : H5Screate(H5S_SCALAR));
  if (H5Aexists_by_name(writer->root, object, name, H5P_DEFAULT) > 0)
    SW_HDF5_TRY(H5Adelete_by_name(writer->root, object, name, H5P_DEFAULT));
  SW_HDF5_TRY(attribute =
                  H5Acreate_by_name(writer->root, object, name, type, space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT));
  SW_HDF5_TRY(H5Awrite(attribute, type, values));
  SW_HDF5_TRY(H5Aclose(attribute));
  SW_HDF5_TRY(H5Sclose(space));
}

static void put_text(SwHdf5Writer *writer, const char *object, const char *name, const char *text) {
  hid_t type;
  SW_HDF5_TRY(type = H5Tcopy(H5T_C_S1));
  SW_HDF5_TRY(H5Tset_size(type, strlen(text) + 1));
  put_attribute(writer, object, name, type, 0, text);
  SW_HDF5_TRY(H5Tclose(type));
}

static void list_scales(SwHdf5Writer *writer, int axes, const char *const scales[], const char *dataset) {
  hobj_ref_t references[SW_MOST_AXES];
  hvl_t lists[SW_MOST_AXES];
  hid_t type;
  for (int axis = 0; axis < axes; axis++) {
    SW_HDF5_TRY(H5Rcreate(&references[axis], writer->root, scales[axis], H5R_OBJECT, -1));
    lists[axis] = (hvl_t){1, &references[axis]};
  }
  SW_HDF5_TRY(type = H5Tvlen_create(H5T_STD_REF_OBJ));
  put_attribute(writer, dataset, "DIMENSION_LIST", type, (hsize_t)axes, lists);
  SW_HDF5_TRY(H5Tclose(type));
}

static hsize_t count_uses(SwHdf5Writer *writer, const char *scale) {
  H5A_info_t info;
  const bool has_uses = H5Aget_info_by_name(writer->root, scale, "REFERENCE_LIST", &info, H5P_DEFAULT) >= 0;
  return has_uses ? info.data_size / sizeof(Use) : 0;
}

// `uses` has room for the earlier ones and the new.
static void list_uses(SwHdf5Writer *writer, const char *scale, int axis, int count, const char *const datasets[],
                      hsize_t earlier, Use *uses) {
  hid_t type, owner, attribute;
  SW_HDF5_TRY(type = H5Tcreate(H5T_COMPOUND, sizeof(Use)));
  SW_HDF5_TRY(H5Tinsert(type, "dataset", offsetof(Use, dataset), H5T_STD_REF_OBJ));
  SW_HDF5_TRY(H5Tinsert(type, "dimension", offsetof(Use, dimension), H5T_NATIVE_UINT));
  if (earlier) {
    SW_HDF5_TRY(owner = H5Oopen(writer->root, scale, H5P_DEFAULT));
    SW_HDF5_TRY(attribute = H5Aopen(owner, "REFERENCE_LIST", H5P_DEFAULT));
    SW_HDF5_TRY(H5Aread(attribute, type, uses));
    SW_HDF5_TRY(H5Aclose(attribute));
    SW_HDF5_TRY(H5Oclose(owner));
  }
  for (int i = 0; i < count; i++) {
    SW_HDF5_TRY(H5Rcreate(&uses[earlier + i].dataset, writer->root, datasets[i], H5R_OBJECT, -1));
    uses[earlier + i].dimension = (unsigned)axis;
  }
  put_attribute(writer, scale, "REFERENCE_LIST", type, earlier + (hsize_t)count, uses);
  SW_HDF5_TRY(H5Tclose(type));
}

PetscErrorCode sw_hdf5_name_axes(SwHdf5Writer *writer, int axes, const char *const scales[], const char *scalar,
                                 int count, const char *const datasets[]) {
  if (!count || !sw_hdf5_writes_metadata(writer)) return PETSC_SUCCESS;
  for (int axis = 0; axis < axes; axis++) {
    const hsize_t earlier = count_uses(writer, scales[axis]);
    Use *uses;
    PetscCall(PetscCalloc1(earlier + (hsize_t)count, &uses));
    put_text(writer, scales[axis], "CLASS", "DIMENSION_SCALE");
    put_text(writer, scales[axis], "NAME", scales[axis]);
    list_uses(writer, scales[axis], axis, count, datasets, earlier, uses);
    PetscCall(PetscFree(uses));
  }
  for (int i = 0; i < count; i++) {
    list_scales(writer, axes, scales, datasets[i]);
    if (scalar) put_text(writer, datasets[i], "coordinates", scalar);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_hdf5_name_all_axes(SwHdf5Writer *writer, int axes, const char *const scales[], const char *scalar) {
  enum { LONGEST_NAME = 1024 };
  H5G_info_t root;
  char(*names)[LONGEST_NAME];
  const char **datasets;
  int count = 0;
  if (!sw_hdf5_writes_metadata(writer) || H5Gget_info(writer->root, &root) < 0) return PETSC_SUCCESS;
  PetscCall(PetscCalloc2(root.nlinks, &names, root.nlinks, &datasets));
  for (hsize_t i = 0; i < root.nlinks; i++) {
    H5Lget_name_by_idx(writer->root, "/", H5_INDEX_NAME, H5_ITER_NATIVE, i, names[i], LONGEST_NAME, H5P_DEFAULT);
    bool is_coordinate = scalar && !strcmp(names[i], scalar);
    for (int axis = 0; axis < axes; axis++) is_coordinate |= !strcmp(names[i], scales[axis]);
    if (!is_coordinate) datasets[count++] = names[i];
  }
  PetscCall(sw_hdf5_name_axes(writer, axes, scales, scalar, count, datasets));
  return PetscFree2(names, datasets);
}
