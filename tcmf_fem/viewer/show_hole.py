"""Show a .vtu or .pvd file from tcmf in ParaView.

    tcmf paraview hole.vtu
    pvpython "$(tcmf paraview)" hole.vtu [--field NAME] [--frame K] [--screenshot hole.png]

As a macro, it shows the file that is selected in the pipeline browser.
"""

import argparse
import os
from typing import Any

import paraview
from paraview import simple as pv

#: ParaView makes the classes of its readers, filters and views at run time, so they have no types.
Proxy = Any

FIELDS = (
    "density_ratio",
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
LOGARITHMIC_FIELDS = ("density", "electric_field")

#: The values of the cell field "region".
BEHIND, IONS, GAP = 0, 1, 2
REGION_NAMES = {BEHIND: "behind the surface", IONS: "ions", GAP: "gap"}
GREYS = {BEHIND: [0.75, 0.75, 0.75], GAP: [0.88, 0.88, 0.88]}
BLACK, WHITE, ORANGE = [0.0, 0.0, 0.0], [1.0, 1.0, 1.0], [0.84, 0.37, 0.0]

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
    """One field of a file in colour, with axes, a title and a marker on the test charge."""

    def __init__(self, reader: Proxy, field: str) -> None:
        self.reader = reader
        self.field = field
        self.view = _white_view()
        pv.GetAnimationScene().UpdateAnimationUsingDataTimeSteps()
        reader.UpdatePipeline(self.view.ViewTime)
        about = reader.FieldData.keys()
        fields = reader.PointData.keys()
        if "test_charge" not in about:
            raise SystemExit("This is not a file from tcmf.")
        if field not in fields:
            raise SystemExit(f"This file has no field {field}.")
        *_, least_z, greatest_z = reader.GetDataInformation().GetBounds()
        #: Whether the file is the half plane (r, z, 0), and not a solid.
        self.flat = least_z == greatest_z
        self.unit = "nm" if "unit of length: nm" in about else "Gouy-Chapman lengths"

        pv.Hide(reader, self.view)
        self._show_region(BEHIND)
        self._show_region(GAP)
        self.ions = self._show_region(IONS)
        self.colours = self._add_colour_bar()
        self._label_axes()
        self.marker = self._add_marker()
        self.title = self._add_title()

    def follow(self, time: float) -> None:
        """Fit the marker, the colours, the title and the camera to the frame at ``time``."""
        self.reader.UpdatePipeline(time)
        self.ions.UpdatePipeline(time)
        radius = self._number("hole_radius")
        bottom = self._number("hole_bottom")
        top = self._number("hole_top")
        height = self._number("test_charge")
        self._aim_camera(radius, bottom, top)

        self.marker.Center = [0, height, 0] if self.flat else [0, 0, height]
        width = max(2 * radius, top - bottom)
        self.marker.Radius = width / 90 if self.flat else width / 60  # a solid is seen from afar
        self.title.Text = f"Xi = {self._number('xi'):.6g},  z0 = {height:.4g} {self.unit}"
        if self._equation_is_changed():
            self.title.Text += ",  changed equation"
        self.colours.RescaleTransferFunction(*self._colour_range())
        if self.field in LOGARITHMIC_FIELDS and not self.colours.UseLogScale:
            self.colours.MapControlPointsToLogSpace()
            self.colours.UseLogScale = 1

    def _number(self, name: str) -> float:
        """Read a number from the field data. Of a position on the axis, this gives the height."""
        _, largest = self.reader.FieldData[name].GetRange()
        return largest

    def _equation_is_changed(self) -> bool:
        about = self.reader.FieldData.keys()
        return any(name.startswith("equation: ") and "standard" not in name for name in about)

    def _show_region(self, region: int) -> Proxy:
        """Show one region, in grey if the field is a density and the region has no ions.

        A half plane is shown twice, once with r reversed, since ParaView's filter for a mirror
        differs between releases.
        """
        for side in (-1, 1) if self.flat else (1,):
            part = pv.Threshold(
                registrationName=REGION_NAMES[region],
                Input=self.reader,
                Scalars=["CELLS", "region"],
            )
            part.LowerThreshold = part.UpperThreshold = region
            shown = pv.Show(part, self.view)
            shown.Scale = [side, 1, 1]
            shown.Ambient = 1.0 if self.flat else 0.45  # only a solid needs shading
            shown.Diffuse = 0.0 if self.flat else 0.6
            if region == IONS or "density" not in self.field:
                pv.ColorBy(shown, ("POINTS", self.field))
            else:
                shown.ColorArrayName = ["POINTS", ""]
                shown.DiffuseColor = shown.AmbientColor = GREYS[region]
        return part

    def _add_colour_bar(self) -> Proxy:
        """Set the field's colours, show their scale, and return them."""
        colours = pv.GetColorTransferFunction(self.field)
        colours.ColorSpace = "RGB"
        colours.AutomaticRescaleRangeMode = "Never"
        points: list[float] = []
        for k, rgb in enumerate(VIRIDIS):
            points += [k / (len(VIRIDIS) - 1), *rgb]
        colours.RGBPoints = points

        pv.GetDisplayProperties(self.ions, self.view).SetScalarBarVisibility(self.view, True)
        bar = pv.GetScalarBar(colours, self.view)
        bar.TitleColor = bar.LabelColor = BLACK
        bar.WindowLocation = "Any Location"
        bar.Position = [0.86, 0.25]
        bar.ScalarBarLength = 0.5
        takes_printf = "%" in str(bar.RangeLabelFormat)  # as releases before 6.1 do
        bar.RangeLabelFormat = "%.3g" if takes_printf else "{:.3g}"
        return colours

    def _label_axes(self) -> None:
        axes = self.view.AxesGrid
        axes.Visibility = 1
        axes.GridColor = BLACK
        names = "rz " if self.flat else "xyz"
        for axis, name in zip("XYZ", names, strict=True):
            setattr(axes, f"{axis}Title", f"  {name}  ")
            setattr(axes, f"{axis}TitleFontSize", 18)
            setattr(axes, f"{axis}TitleColor", BLACK)
            setattr(axes, f"{axis}LabelFontSize", 14)
            setattr(axes, f"{axis}LabelColor", BLACK)

    def _add_marker(self) -> Proxy:
        marker = pv.Sphere(registrationName="test charge", ThetaResolution=32, PhiResolution=32)
        shown = pv.Show(marker, self.view)
        shown.DiffuseColor = shown.AmbientColor = ORANGE
        shown.Ambient = 0.4
        return marker

    def _add_title(self) -> Proxy:
        title = pv.Text(registrationName="title")
        shown = pv.Show(title, self.view)
        shown.Color = BLACK
        shown.FontSize = 20
        shown.WindowLocation = "Upper Center"
        return title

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
            centre = [0.09 * size, middle, 0.0]
            towards_camera = [0.0, 0.0, 1.0]
        else:
            view.CameraViewUp = [0, 0, 1]
            half_height = 0.6 * (top - bottom) + 0.65 * radius
            view.CameraParallelScale = max(half_height, 2 * radius * height / width)
            centre = [0.0, 0.0, middle]
            towards_camera = [0.55, -0.75, 0.35]  # from within the quarter that is cut away
        view.CameraFocalPoint = view.CenterOfRotation = centre
        view.CameraPosition = [
            start + 4 * size * step for start, step in zip(centre, towards_camera, strict=True)
        ]

    def _colour_range(self) -> tuple[float, float]:
        """Choose the ends of the scale. Singular fields would spend every colour on the charge."""
        values = self.ions.PointData[self.field]
        if self.field == "electric_field":
            _, strongest = values.GetRange(-1)  # the component -1 is the magnitude
            return strongest / 1e5, strongest / 10
        low, high = values.GetRange(0)
        if self.field == "density_ratio":
            return 0, max(high, 1)  # a ring of neighbours lies above 1
        if self.field == "log10_density":
            return round(high) - 8, round(high)
        if self.field == "density":
            return high / 1e6, high
        if self.field == "potential":
            return low, low + (high - low) / 25
        return low, high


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


def show(reader: Proxy, field: str = FIELDS[0]) -> Scene:
    """Build the scene, and let it follow a series as that plays."""
    scene = Scene(reader, field)
    scene.follow(scene.view.ViewTime)
    if len(_frame_times()) > 1:
        paraview.tcmf_follow = scene.follow
        pv.GetAnimationScene().Cues.append(pv.PythonAnimationCue(Script=CUE))
    scene.view.StillRender()
    return scene


def run_from_command_line() -> None:
    """Show the file that pvpython was given, or save a picture of it."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("file", help="a .vtu or .pvd file from tcmf")
    parser.add_argument("--field", choices=FIELDS, default=FIELDS[0])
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
    scene.follow(times[args.frame])
    if args.screenshot:
        pv.SaveScreenshot(args.screenshot, scene.view)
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
