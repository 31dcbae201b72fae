"""Show a file from tcmf in ParaView: a field, a series of them, a mesh or a patterned plate.

    tcmf paraview hole.vtu
    pvpython "$(tcmf paraview)" hole.vtu [--field NAME] [--frame K] [--screenshot hole.png]

As a macro, it shows the file that is selected in the pipeline browser.
"""

import argparse
import math
import os
from typing import Any

import paraview
from paraview import simple as pv

#: ParaView makes the classes of its readers, filters and views at run time, so they have no types.
Proxy = Any

#: The fields that can be shown. By default it is the first that a file has.
FIELDS = (
    "density_ratio",
    "boltzmann_factor",  # in its place, if a changed equation leaves the density unknown
    "error_indicator",  # the only one on cells
    "density",
    "log10_density",
    "psi",
    "potential",
    "electric_field",
    # Ions with a diameter have these too.
    "coions",
    "coions_ratio",
    "cations",
    "cations_ratio",
)
LOGARITHMIC_FIELDS = ("density", "electric_field", "error_indicator")

#: The values of the cell field "region".
BEHIND, IONS, GAP = 0, 1, 2
REGION_NAMES = {BEHIND: "behind the surface", IONS: "ions", GAP: "gap"}
GREYS = {BEHIND: [0.75, 0.75, 0.75], GAP: [0.88, 0.88, 0.88]}
BLACK, WHITE, ORANGE = [0.0, 0.0, 0.0], [1.0, 1.0, 1.0], [0.84, 0.37, 0.0]

#: The direction from a solid to the camera. It lies within the quarter that a cutaway leaves out.
OBLIQUE = [0.55, -0.75, 0.35]

#: The colour map is spelt out, since the name of its preset differs between releases.
VIRIDIS = [
    (0.267, 0.005, 0.329), (0.279, 0.175, 0.483), (0.230, 0.322, 0.546), (0.173, 0.449, 0.558),
    (0.128, 0.567, 0.551), (0.158, 0.684, 0.502), (0.369, 0.789, 0.383), (0.678, 0.864, 0.190),
    (0.993, 0.906, 0.144),
]  # fmt: skip

#: ParaView calls this code's ``tick`` at each frame of an animation. It cannot see this script's
#: names, so :func:`show` leaves ``Scene.follow`` for it in the module ``paraview``.
CUE = """import paraview
def start_cue(cue): pass
def tick(cue): paraview.tcmf_follow(cue.GetClockTime())
def end_cue(cue): pass
"""


class Scene:
    """The field around a test charge in colour, with axes, a title and a marker on the charge.

    The file of a mesh is shown with its edges. All others have been sampled on cells of their own.
    """

    def __init__(self, reader: Proxy, field: str, view: Proxy) -> None:
        self.reader = reader
        self.field = field
        self.view = view
        *_, least_z, greatest_z = reader.GetDataInformation().GetBounds()
        #: Whether the file is the half plane (r, z, 0), and not a solid.
        self.flat = least_z == greatest_z
        about = reader.FieldData.keys()
        self.is_mesh = "order" in about

        if self.is_mesh:
            self.coloured = self._show_mesh()
        else:
            self._show_region(BEHIND)
            self._show_region(GAP)
            self.coloured = self._show_region(IONS)
            _label_axes(view, "rz " if self.flat else "xyz")
        _add_colour_bar(self.coloured, field, view, left=self.is_mesh)
        self.marker = self._add_marker()
        self.title = _add_title(view)

    def follow(self, time: float) -> None:
        """Fit the marker, the colours, the title and the camera to the frame at ``time``."""
        reader = self.reader
        reader.UpdatePipeline(time)
        self.coloured.UpdatePipeline(time)
        radius, bottom, top = self._frame()
        height = _number(reader, "test_charge")
        self._aim_camera(radius, bottom, top)

        self.marker.Center = [0, height, 0] if self.flat else [0, 0, height]
        width = max(2 * radius, top - bottom)
        self.marker.Radius = width / 90 if self.flat else width / 60  # a solid is seen from afar
        self.title.Text = f"Xi = {_number(reader, 'xi'):.6g},  z0 = {height:.4g} {_unit(reader)}"
        if self.is_mesh:
            cells = reader.GetDataInformation().GetNumberOfCells()
            self.title.Text += f",  {cells} cells of degree {_number(reader, 'order'):g}"
        if self._equation_is_changed():
            self.title.Text += ",  changed equation"
        _scale_colours(self.field, *self._colour_range())

    def _frame(self) -> tuple[float, float, float]:
        """Return the radius, bottom and top of what to look at: the hole, or more of a mesh."""
        radius = _number(self.reader, "hole_radius")
        bottom = _number(self.reader, "hole_bottom")
        top = _number(self.reader, "hole_top")
        margin = (top - bottom) / 4 if self.is_mesh else 0
        return radius + 2 * margin, bottom - margin, top + margin

    def _equation_is_changed(self) -> bool:
        about = self.reader.FieldData.keys()
        return any(name.startswith("equation: ") and "standard" not in name for name in about)

    def _show_mesh(self) -> Proxy:
        """Show every cell with its edges, and outline the ions' region in black."""
        shown = pv.Show(self.reader, self.view)
        shown.Representation = "Surface With Edges"
        shown.EdgeColor = WHITE
        shown.NonlinearSubdivisionLevel = 3  # the edges around a sphere are curved
        _colour(shown, self.field, flat=True)

        ions = pv.ExtractSurface(Input=self._region(IONS), NonlinearSubdivisionLevel=3)
        edges = pv.FeatureEdges(registrationName="outline", Input=ions, FeatureEdges=0)
        outline = pv.Show(edges, self.view)
        outline.ColorArrayName = ["POINTS", ""]
        outline.DiffuseColor = outline.AmbientColor = BLACK
        outline.LineWidth = 3

        # The cells fill the view to the right of the axis, so only z is labelled, on its left.
        radius, bottom, top = self._frame()
        height = top - bottom
        axes = _label_axes(self.view, " z ")
        axes.UseCustomBounds = 1
        axes.CustomBounds = [0, 10 * (radius + height), bottom - height, top + height, 0, 0]
        axes.AxesToLabel = 1
        return self.reader

    def _region(self, region: int) -> Proxy:
        part = pv.Threshold(
            registrationName=REGION_NAMES[region], Input=self.reader, Scalars=["CELLS", "region"]
        )
        part.LowerThreshold = part.UpperThreshold = region
        return part

    def _show_region(self, region: int) -> Proxy:
        """Show one region, in grey if the field is a density and the region has no ions.

        A half plane is shown twice, once with r reversed, since ParaView's filter for a mirror
        differs between releases.
        """
        for side in (-1, 1) if self.flat else (1,):
            part = self._region(region)
            shown = pv.Show(part, self.view)
            shown.Scale = [side, 1, 1]
            _colour(shown, self.field, flat=self.flat)
            if region != IONS and ("density" in self.field or self.field == "boltzmann_factor"):
                shown.ColorArrayName = ["POINTS", ""]
                shown.DiffuseColor = shown.AmbientColor = GREYS[region]
        return part

    def _add_marker(self) -> Proxy:
        marker = pv.Sphere(registrationName="test charge", ThetaResolution=32, PhiResolution=32)
        shown = pv.Show(marker, self.view)
        shown.DiffuseColor = shown.AmbientColor = ORANGE
        shown.Ambient = 0.4
        return marker

    def _aim_camera(self, radius: float, bottom: float, top: float) -> None:
        """Fill the view with the hole. The margins leave room for the axes and the colour bar."""
        view = self.view
        width, height = view.ViewSize
        size = max(2 * radius, top - bottom)
        middle = (top + bottom) / 2
        if self.flat:
            view.InteractionMode = "2D"
            view.CameraViewUp = [0, 1, 0]
            view.CameraParallelScale = max(0.64 * (top - bottom), 1.5 * radius * height / width)
            half_width = view.CameraParallelScale * width / height
            centre = [0.55 * half_width if self.is_mesh else 0.09 * size, middle, 0.0]
            towards_camera = [0.0, 0.0, 1.0]
        else:
            view.CameraViewUp = [0, 0, 1]
            half_height = 0.6 * (top - bottom) + 0.65 * radius
            view.CameraParallelScale = max(half_height, 2 * radius * height / width)
            centre = [0.0, 0.0, middle]
            towards_camera = OBLIQUE
        _look_at(view, centre, towards_camera, distance=4 * size)

    def _colour_range(self) -> tuple[float, float]:
        """Choose the ends of the scale. Singular fields would spend every colour on the charge."""
        if self.field == "error_indicator":
            _, largest = self.reader.CellData[self.field].GetRange(0)
            decade = 10.0 ** math.ceil(math.log10(largest or 1))  # at xi = 0 there is no error
            return decade / 1e5, decade
        source = self._near_the_charge() if self.is_mesh else self.coloured
        values = source.PointData[self.field]
        if self.field == "electric_field":
            _, strongest = values.GetRange(-1)  # the component -1 is the magnitude
            return strongest / 1e5, strongest / 10
        low, high = values.GetRange(0)
        if self.field in ("density_ratio", "boltzmann_factor"):
            return 0, max(high, 1)  # a ring of neighbours lies above 1
        if self.field == "log10_density":
            return round(high) - 8, round(high)
        if self.field == "density":
            return high / 1e6, high
        if self.field == "potential":
            return low, low + (high - low) / 25
        return low, high

    def _near_the_charge(self) -> Proxy:
        """Cut out the part of a mesh that is in view. Far away, ψ is a hundred times as large."""
        radius, bottom, top = self._frame()
        part = pv.Clip(registrationName="near the charge", Input=self.reader, ClipType="Box")
        part.ClipType.Position = [0, bottom, -1]
        part.ClipType.Length = [2 * radius, top - bottom, 2]
        part.UpdatePipeline()
        return part


def _show_pattern(reader: Proxy, field: str, view: Proxy) -> None:
    """Show the ions over a patterned plate, on the floor and the two far sides of their box.

    The plate's charge lies a little below them, in grey. The layer is far thinner than a few
    periods, so its height is stretched.
    """
    left, right, front, back, _, top = reader.GetDataInformation().GetBounds()
    width = right - left
    stretch = 0.4 * width / top
    box = pv.ExtractSurface(registrationName="ions", Input=reader)
    shown = pv.Show(box, view)
    shown.Scale = [1, 1, stretch]
    shown.BackfaceRepresentation = "Cull Frontface"
    _colour(shown, field, flat=True)
    _add_colour_bar(box, field, view)
    low, high = reader.PointData[field].GetRange(0)
    if field in LOGARITHMIC_FIELDS:
        low = max(low, high / 1e4)
    _scale_colours(field, low, high)
    axes = _label_axes(view, "xyz")
    axes.DataScale = [1, 1, stretch]
    axes.UseCustomBounds = 1
    axes.CustomBounds = [left, right, front, back, 0, top * stretch]

    _show_surface_charge(reader, view, just_above=top / 1e6, depth=0.3 * width)
    period = _number(reader, "period")
    title = _add_title(view)
    title.Text = f"Xi = {_number(reader, 'xi'):.6g},  period {period:.4g} {_unit(reader)}"
    view.CameraViewUp = [0, 0, 1]
    view.CameraParallelScale = 0.8 * width
    centre = [(left + right) / 2, (front + back) / 2, 0.05 * width]
    _look_at(view, centre, OBLIQUE, distance=4 * width)


def _show_surface_charge(reader: Proxy, view: Proxy, just_above: float, depth: float) -> None:
    """Show the plate's charge on a cut ``just_above`` the plate, which is moved down."""
    plate = pv.Slice(registrationName="plate", Input=reader)
    plate.SliceType.Origin = [0, 0, just_above]
    plate.SliceType.Normal = [0, 0, 1]
    moved = pv.Transform(registrationName="plate, moved down", Input=plate)
    moved.Transform.Translate = [0, 0, -depth]
    _colour(pv.Show(moved, view), "surface_charge", flat=True)
    greys = _add_colour_bar(moved, "surface_charge", view, left=True)
    low, high = reader.PointData["surface_charge"].GetRange(0)
    greys.RGBPoints = [min(low, 0), *GREYS[GAP], high, *BLACK]


def _number(reader: Proxy, name: str) -> float:
    """Read a number from the field data. Of a position on the axis, this gives the height."""
    _, largest = reader.FieldData[name].GetRange()
    return largest


def _unit(reader: Proxy) -> str:
    about = reader.FieldData.keys()
    return "nm" if "unit of length: nm" in about else "Gouy-Chapman lengths"


def _colour(shown: Proxy, field: str, *, flat: bool) -> None:
    """Colour what is shown by a field. ``pv.ColorBy`` would warn of a region that is empty."""
    shown.ColorArrayName = ["CELLS" if field == "error_indicator" else "POINTS", field]
    shown.LookupTable = pv.GetColorTransferFunction(field)
    shown.Ambient = 1.0 if flat else 0.45  # only a solid needs shading
    shown.Diffuse = 0.0 if flat else 0.6


def _add_colour_bar(source: Proxy, field: str, view: Proxy, *, left: bool = False) -> Proxy:
    """Set the field's colours, show their scale, and return them."""
    colours = pv.GetColorTransferFunction(field)
    colours.ColorSpace = "RGB"
    colours.AutomaticRescaleRangeMode = "Never"
    points: list[float] = []
    for k, rgb in enumerate(VIRIDIS):
        points += [k / (len(VIRIDIS) - 1), *rgb]
    colours.RGBPoints = points

    pv.GetDisplayProperties(source, view).SetScalarBarVisibility(view, True)
    bar = pv.GetScalarBar(colours, view)
    bar.TitleColor = bar.LabelColor = BLACK
    bar.WindowLocation = "Any Location"
    bar.Position = [0.02 if left else 0.86, 0.25]
    bar.ScalarBarLength = 0.5
    takes_printf = "%" in str(bar.RangeLabelFormat)  # as releases before 6.1 do
    bar.RangeLabelFormat = "%.3g" if takes_printf else "{:.3g}"
    return colours


def _scale_colours(field: str, low: float, high: float) -> None:
    colours = pv.GetColorTransferFunction(field)
    colours.RescaleTransferFunction(low, high)
    if field in LOGARITHMIC_FIELDS and not colours.UseLogScale:
        colours.MapControlPointsToLogSpace()
        colours.UseLogScale = 1


def _label_axes(view: Proxy, names: str) -> Proxy:
    axes = view.AxesGrid
    axes.Visibility = 1
    axes.GridColor = BLACK
    for axis, name in zip("XYZ", names, strict=True):
        setattr(axes, f"{axis}Title", f"  {name}  ")
        setattr(axes, f"{axis}TitleFontSize", 18)
        setattr(axes, f"{axis}TitleColor", BLACK)
        setattr(axes, f"{axis}LabelFontSize", 14)
        setattr(axes, f"{axis}LabelColor", BLACK)
    return axes


def _add_title(view: Proxy) -> Proxy:
    title = pv.Text(registrationName="title")
    shown = pv.Show(title, view)
    shown.Color = BLACK
    shown.ShowBorder = "Always"  # which also draws the background, over any cells
    shown.BorderColor = WHITE
    shown.Padding = 4
    shown.BackgroundColor = [*WHITE, 1.0]
    shown.FontSize = 20
    shown.WindowLocation = "Upper Center"
    return title


def _look_at(
    view: Proxy, centre: list[float], towards_camera: list[float], distance: float
) -> None:
    view.CameraFocalPoint = view.CenterOfRotation = centre
    view.CameraPosition = [
        start + distance * step for start, step in zip(centre, towards_camera, strict=True)
    ]


def _white_view() -> Proxy:
    view = pv.GetActiveViewOrCreate("RenderView")
    view.UseColorPaletteForBackground = 0
    view.Background = WHITE
    view.OrientationAxesVisibility = 0
    view.CameraParallelProjection = 1
    return view


def _frame_times() -> list[float]:
    """List the times of a series. A single file has the one time 0."""
    return list(pv.GetAnimationScene().TimeKeeper.TimestepValues or [0])


def show(reader: Proxy, field: str | None = None) -> Scene | None:
    """Show a file. Return the scene of a test charge, which follows a series as that plays."""
    view = _white_view()
    pv.GetAnimationScene().UpdateAnimationUsingDataTimeSteps()
    reader.UpdatePipeline(view.ViewTime)
    about = reader.FieldData.keys()
    if "test_charge" not in about and "period" not in about:
        raise SystemExit("This is not a file from tcmf.")
    arrays = reader.PointData.keys() + reader.CellData.keys()
    fields = [name for name in FIELDS if name in arrays]
    if field and field not in fields:
        raise SystemExit(f"This file has no field {field}. It has {', '.join(fields)}.")

    pv.Hide(reader, view)
    if "test_charge" not in about:
        _show_pattern(reader, field or "density", view)
        view.StillRender()
        return None
    scene = Scene(reader, field or fields[0], view)
    scene.follow(view.ViewTime)
    if len(_frame_times()) > 1:
        paraview.tcmf_follow = scene.follow
        pv.GetAnimationScene().Cues.append(pv.PythonAnimationCue(Script=CUE))
    view.StillRender()
    return scene


def run_from_command_line() -> None:
    """Show the file that pvpython was given, or save a picture of it."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("file", help="a .vtu or .pvd file from tcmf")
    parser.add_argument("--field", choices=FIELDS)
    parser.add_argument("--frame", type=int, default=0, help="of a series; -1 is the last")
    parser.add_argument("--screenshot", metavar="PNG", help="save the picture and end")
    args = parser.parse_args()
    if not os.path.isfile(args.file) or not args.file.lower().endswith((".vtu", ".pvd")):
        parser.error(f"{args.file} is not a .vtu or .pvd file")

    pv.GetActiveViewOrCreate("RenderView").ViewSize = [1000, 700]
    scene = show(pv.OpenDataFile(args.file), args.field)
    times = _frame_times()
    if not -len(times) <= args.frame < len(times):
        parser.error(f"--frame must be from 0 to {len(times) - 1}")
    pv.GetAnimationScene().AnimationTime = times[args.frame]
    if scene:
        scene.follow(times[args.frame])
    if args.screenshot:
        pv.SaveScreenshot(args.screenshot)
    else:
        pv.Interact()


def main() -> None:
    """Find the file: ``tcmf paraview`` names it in the environment, and a macro has it selected."""
    from_tcmf = os.environ.pop("TCMF_FILE", None)
    if from_tcmf:
        show(pv.OpenDataFile(from_tcmf))
    elif pv.GetActiveSource():
        show(pv.GetActiveSource())
    else:
        run_from_command_line()


if __name__ in ("__main__", "__vtkconsole__"):
    main()
