"""The labels of xarray, pandas and masked arrays: taken off the inputs, put back on the results."""

from __future__ import annotations

import importlib
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np

from ._errors import EoskitError

if TYPE_CHECKING:
    from ._materials.state import State


class Labels(Protocol):
    def put(self, state: State, name: str, value: Any) -> Any:
        """One property of a state, dressed as its inputs were."""


def _library(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise EoskitError(f"this needs {name}; install it with: pip install {name}") from None


def _last_axes(state: State, name: str, value: Any) -> dict[str, Sequence[Any]]:
    """The names and labels of the axes that a property has beyond those of the points."""
    material, sizes = state.material, np.shape(value)[len(state.shape) :]
    axes: dict[str, Sequence[Any]] = {}
    for position, size in enumerate(sizes):
        noun, labels = material.property_axis(name)
        axes[f"{noun}_{position + 1}" if position else noun] = (
            labels if len(labels) == size else range(size)
        )
    return axes


def _columns(state: State, name: str, value: Any) -> dict[str, Any]:
    """A property as flat columns, by the labels of its last axes."""
    axes = list(_last_axes(state, name, value).values())
    return {
        ", ".join(str(axis[i]) for axis, i in zip(axes, index, strict=True)): (
            np.asarray(value)[(..., *index)].ravel()
        )
        for index in np.ndindex(*map(len, axes))
    }


class XarrayLabels(NamedTuple):
    dimensions: tuple[Any, ...] = ()
    shape: tuple[int, ...] = ()
    coordinates: Mapping[Any, Any] | None = None

    @classmethod
    def taken_from(cls, names: Sequence[str], values: Sequence[Any]) -> tuple[list[Any], Labels]:
        xarray = _library("xarray")
        labelled = [value for value in values if isinstance(value, xarray.DataArray)]
        for name, value in zip(names, values, strict=True):
            if not isinstance(value, xarray.DataArray) and np.ndim(value) > labelled[0].ndim:
                raise EoskitError(f"{name} has axes without names; make it a DataArray too")
        try:
            xarray.align(*labelled, join="exact", copy=False)
            coordinates = labelled[0].coords.merge(labelled[-1].coords).coords
        except ValueError as error:
            raise EoskitError(f"{' and '.join(names)} are not aligned: {error}") from None
        sizes = {key: size for value in labelled for key, size in value.sizes.items()}

        def bare(value: Any) -> Any:
            if not isinstance(value, xarray.DataArray):
                return value
            # Axes of length 1 stand for the missing ones, so that nothing is copied.
            return value.variable.set_dims({key: value.sizes.get(key, 1) for key in sizes}).data

        return list(map(bare, values)), cls(tuple(sizes), tuple(sizes.values()), coordinates)

    def put(self, state: State, name: str, value: Any) -> Any:
        # A material's own arrays can add axes in front.
        added = len(state.shape) - len(self.shape)
        if state.shape[added:] != self.shape:
            raise EoskitError(
                f"the results have the shape {state.shape}, which does not end in that of the "
                f"labels, {self.shape}; put the axes of the material's own arrays first"
            )
        last = _last_axes(state, name, value)
        dimensions = (*[f"dim_{axis}" for axis in range(added)], *self.dimensions, *last)
        coordinates = {key: list(labels) for key, labels in last.items()}
        attributes = {}
        if name != "valid":
            info = state.material.property_info(name)
            attributes = {"long_name": info.label, "units": info.unit or "1"}
        array = _library("xarray").DataArray(value, dims=dimensions, name=name, attrs=attributes)
        return array.assign_coords(self.coordinates or {}).assign_coords(coordinates)


class PandasLabels(NamedTuple):
    #: The index, and for a DataFrame the columns.
    axes: tuple[Any, ...]

    @classmethod
    def taken_from(cls, names: Sequence[str], values: Sequence[Any]) -> tuple[list[Any], Labels]:
        pandas = _library("pandas")
        kinds = (pandas.Series, pandas.DataFrame)
        first, *others = [value for value in values if isinstance(value, kinds)]
        for other in others:
            if other.ndim != first.ndim or not all(
                map(pandas.Index.equals, first.axes, other.axes)
            ):
                raise EoskitError(
                    f"{' and '.join(names)} have different indexes; align them first, "
                    "or pass their .to_numpy()"
                )

        def bare(name: str, value: Any) -> Any:
            if not isinstance(value, kinds):
                return value
            if hasattr(getattr(value, "dtype", None), "units"):  # a column of pint quantities
                return value.array.quantity
            try:
                return value.to_numpy(dtype=float, na_value=np.nan)
            except (TypeError, ValueError) as error:
                raise EoskitError(f"{name} must hold numbers: {error}") from None

        return list(map(bare, names, values)), cls(tuple(first.axes))

    def put(self, state: State, name: str, value: Any) -> Any:
        pandas, shape = _library("pandas"), tuple(map(len, self.axes))
        if np.shape(value) == shape and len(shape) == 1:
            return pandas.Series(value, self.axes[0], name=name)
        if np.shape(value) == shape:
            return pandas.DataFrame(value, *self.axes)
        if state.shape == shape and len(shape) == 1:
            return pandas.DataFrame(_columns(state, name, value), self.axes[0])
        return value  # pandas has no container of this many axes


class MaskLabels(NamedTuple):
    mask: np.ndarray

    @classmethod
    def taken_from(cls, values: Sequence[Any]) -> tuple[list[Any], Labels]:
        masked = [isinstance(value, np.ma.MaskedArray) for value in values]
        pairs = list(zip(values, masked, strict=True))
        # NaN is passed through in silence, whatever lies under the mask.
        bare = [x.astype(float).filled(np.nan) if flag else x for x, flag in pairs]
        masks = [np.ma.getmaskarray(x) for x, flag in pairs if flag]
        try:
            return bare, cls(masks[0] | masks[-1])
        except ValueError:  # the evaluation names the shapes that do not broadcast
            return bare, cls(masks[0])

    def put(self, state: State, name: str, value: Any) -> Any:
        mask = self.mask.reshape(self.mask.shape + (1,) * (np.ndim(value) - len(state.shape)))
        return np.ma.MaskedArray(value, np.broadcast_to(mask, np.shape(value)).copy())


def _listed(state: State) -> dict[str, Any]:
    names = dict.fromkeys(("pressure", "temperature", *state.properties, "valid"))
    return {name: state._raw(name) for name in names}


def dataset_of(state: State) -> Any:
    labels = state._labels if isinstance(state._labels, XarrayLabels) else XarrayLabels()
    if isinstance(state._labels, PandasLabels):
        axes = state._labels.axes
        named = {axis.name or noun: axis for axis, noun in zip(axes, ("index", "column"))}  # noqa: B905
        labels = XarrayLabels(tuple(named), tuple(map(len, axes)), named)
    arrays = {name: labels.put(state, name, value) for name, value in _listed(state).items()}
    # The input's own coordinate of that name, in the user's unit, stands.
    arrays = {name: array for name, array in arrays.items() if name not in array.coords}
    return _library("xarray").Dataset(arrays, attrs={"material": state.material._title})


def dataframe_of(state: State) -> Any:
    pandas, labels = _library("pandas"), state._labels
    columns, units = {}, {}
    for name, value in _listed(state).items():
        for label, column in _columns(state, name, np.asarray(value)).items():
            heading = f"{name}[{label}]" if label else name
            columns[heading] = column
            units[heading] = "" if name == "valid" else state.material.property_info(name).unit
    index = None
    if isinstance(labels, PandasLabels) and tuple(map(len, labels.axes)) == state.shape:
        index = (
            labels.axes[0] if len(labels.axes) == 1 else pandas.MultiIndex.from_product(labels.axes)
        )
    frame = pandas.DataFrame(columns, index)
    frame.attrs["units"] = units
    return frame
