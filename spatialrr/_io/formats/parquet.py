"""Parquet, which is GeoParquet when the table has shapes."""

from pathlib import Path

from spatialrr._io.formats.table import OutputTable, distinct_names


def write(table: OutputTable, path: Path, staged: Path) -> list[str]:
    names = distinct_names(table.names, taken=[] if table.shapes is None else ["geometry"])
    frame = table.frame(names)
    for name, column in zip(names, table.columns, strict=True):
        if column.kind == "text":  # or a column of nulls would have no type
            frame[name] = frame[name].astype("string")
    if table.shapes is not None:
        import geopandas

        frame = geopandas.GeoDataFrame(frame, geometry=table.shapes, crs=table.crs)
    with staged.open("wb") as stream:
        frame.to_parquet(stream, index=False)
    return table.warn_of_renaming(names, "columns need distinct names")
