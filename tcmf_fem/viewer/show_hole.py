"""Show a .vtu or .pvd file from tcmf in ParaView.

    tcmf paraview hole.vtu
    pvpython "$(tcmf paraview)" hole.vtu [--field NAME] [--frame K] [--screenshot hole.png]

As a macro, it shows the file that is selected in the pipeline browser.
"""

import argparse
import itertools
import os
from typing import Any

import paraview
from paraview import simple as pv

FIELDS: tuple[str, ...] = (
    "density_ratio",
    "density",
    "log10_density",
    "psi",
    "potential",
    "electric_field",
)
FIELDS += ("coions", "coions_ratio", "cations", "cations_ratio")  # for ions with a diameter
INK = [0.0, 0.0, 0.0]
REGIONS = {0: "behind the surface", 2: "gap", 1: "ions"}

#: Its preset's name differs between releases.
VIRIDIS = [
    (0.267, 0.005, 0.329), (0.279, 0.175, 0.483), (0.230, 0.322, 0.546), (0.173, 0.449, 0.558),
    (0.128, 0.567, 0.551), (0.158, 0.684, 0.502), (0.369, 0.789, 0.383), (0.678, 0.864, 0.190),
    (0.993, 0.906, 0.144),
]  # fmt: skip

#: ParaView runs an animation's code apart from this script; the module connects the two.
CUE = """import paraview
def start_cue(cue): pass
def tick(cue): paraview.tcmf_follow(cue.GetClockTime())
def end_cue(cue): pass
"""


class Scene:
    def __init__(self, reader: Any, field: str) -> None:
        self.reader, self.field = reader, field
        self.view = view = pv.GetActiveViewOrCreate("RenderView")
        view.UseColorPaletteForBackground, view.Background = 0, [1.0, 1.0, 1.0]
        view.OrientationAxesVisibility, view.CameraParallelProjection = 0, 1
        pv.GetAnimationScene().UpdateAnimationUsingDataTimeSteps()
        reader.UpdatePipeline(view.ViewTime)
        if "test_charge" not in reader.FieldData.keys():  # noqa: SIM118  (not a dict)
            raise SystemExit("This is not a file from tcmf.")
        if field not in reader.PointData.keys():  # noqa: SIM118
            raise SystemExit(f"This file has no field {field}.")
        bounds = reader.GetDataInformation().GetBounds()
        self.flat = bounds[4] == bounds[5]
        names = reader.FieldData.keys()
        self.unit = "nm" if "unit of length: nm" in names else "Gouy-Chapman lengths"
        self._show_field()
        self._label_axes()
        self.marker = pv.Sphere(
            registrationName="test charge", ThetaResolution=32, PhiResolution=32
        )
        shown = pv.Show(self.marker, view)
        shown.DiffuseColor = shown.AmbientColor = [0.84, 0.37, 0.0]
        shown.Ambient = 0.4
        self.title = pv.Text(registrationName="title")
        shown = pv.Show(self.title, view)
        shown.Color, shown.FontSize, shown.WindowLocation = INK, 20, "Upper Center"

    def _show_field(self) -> None:
        """The side with the ions in colour, and the plate's far side in grey."""
        pv.Hide(self.reader, self.view)
        sides = (-1, 1) if self.flat else (1,)  # each release has another filter for a mirror
        for (region, name), side in itertools.product(REGIONS.items(), sides):
            part = pv.Threshold(
                registrationName=name, Input=self.reader, Scalars=["CELLS", "region"]
            )
            part.LowerThreshold = part.UpperThreshold = region
            shown = pv.Show(part, self.view)
            shown.Scale = [side, 1, 1]
            shown.Ambient, shown.Diffuse = (1.0, 0.0) if self.flat else (0.45, 0.6)
            if name == "ions" or "density" not in self.field:
                pv.ColorBy(shown, ("POINTS", self.field))
            else:
                shown.ColorArrayName = ["POINTS", ""]
                shown.DiffuseColor = shown.AmbientColor = [0.88 if region else 0.75] * 3
        self.ions, self.colours = part, pv.GetColorTransferFunction(self.field)
        self.colours.ColorSpace = "RGB"
        self.colours.RGBPoints = [x for k, rgb in enumerate(VIRIDIS) for x in (k / 8, *rgb)]
        self.colours.AutomaticRescaleRangeMode = "Never"
        shown.SetScalarBarVisibility(self.view, True)
        bar = pv.GetScalarBar(self.colours, self.view)
        bar.TitleColor = bar.LabelColor = INK
        bar.WindowLocation, bar.Position, bar.ScalarBarLength = "Any Location", [0.86, 0.25], 0.5
        bar.RangeLabelFormat = "%.3g" if "%" in str(bar.RangeLabelFormat) else "{:.3g}"  # from 6.1

    def _label_axes(self) -> None:
        axes = self.view.AxesGrid
        axes.Visibility, axes.GridColor = 1, INK
        for axis, name in zip("XYZ", "rz " if self.flat else "xyz", strict=True):
            for setting, value in [("Title", f"  {name}  "), ("TitleFontSize", 18)]:
                setattr(axes, axis + setting, value)
            for setting in ("TitleColor", "LabelColor"):
                setattr(axes, axis + setting, INK)
            setattr(axes, axis + "LabelFontSize", 14)

    def follow(self, time: float) -> None:
        """Fit the marker, the colours, the title and the camera to the frame at ``time``."""
        self.reader.UpdatePipeline(time)
        self.ions.UpdatePipeline(time)
        view, about = self.view, self.reader.FieldData
        radius, bottom, top, height, xi = (
            about[name].GetRange()[1]
            for name in ("hole_radius", "hole_bottom", "hole_top", "test_charge", "xi")
        )
        size, middle = max(2 * radius, top - bottom), (top + bottom) / 2
        self.marker.Center = [0, height, 0] if self.flat else [0, 0, height]
        self.marker.Radius = size / 90
        self.title.Text = f"Xi = {xi:.6g},  z0 = {height:.4g} {self.unit}"
        self.colours.RescaleTransferFunction(*self._range())
        if self.field in ("electric_field", "density") and not self.colours.UseLogScale:
            self.colours.MapControlPointsToLogSpace()
            self.colours.UseLogScale = 1

        wide = view.ViewSize[0] / view.ViewSize[1]
        if self.flat:
            view.InteractionMode = "2D"
            centre, towards, up = [0.09 * size, middle, 0.0], [0.0, 0.0, 1.0], [0, 1, 0]
            scale = max(0.64 * (top - bottom), 1.5 * radius / wide)
        else:
            centre, towards, up = [0.0, 0.0, middle], [0.55, -0.75, 0.35], [0, 0, 1]
            scale = max(0.6 * (top - bottom) + 0.65 * radius, 2 * radius / wide)
        view.CameraFocalPoint = view.CenterOfRotation = centre
        view.CameraPosition = [c + 4 * size * t for c, t in zip(centre, towards, strict=True)]
        view.CameraViewUp, view.CameraParallelScale = up, scale

    def _range(self) -> tuple[float, float]:
        """The singular fields would spend every colour on the charge."""
        low, high = self.ions.PointData[self.field].GetRange(-1 if "field" in self.field else 0)
        if self.field == "density_ratio":
            return 0, max(high, 1)  # a ring of neighbours lies above 1
        if self.field == "log10_density":
            return round(high) - 8, round(high)
        if self.field == "density":  # on a linear scale only the thin layer would show
            return high / 1e6, high
        if self.field == "electric_field":
            return high / 1e5, high / 10
        return (low, low + (high - low) / 25) if self.field == "potential" else (low, high)


def show(reader: Any, field: str = FIELDS[0]) -> Scene:
    scene = Scene(reader, field)
    scene.follow(scene.view.ViewTime)
    if len(pv.GetAnimationScene().TimeKeeper.TimestepValues or []) > 1:
        paraview.tcmf_follow = scene.follow
        pv.GetAnimationScene().Cues.append(pv.PythonAnimationCue(Script=CUE))
    scene.view.StillRender()
    return scene


def main() -> None:
    given = os.environ.pop("TCMF_FILE", None)
    if reader := pv.OpenDataFile(given) if given else pv.GetActiveSource():
        show(reader)
        return
    raw = argparse.RawDescriptionHelpFormatter
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=raw)
    parser.add_argument("file", help="a .vtu or .pvd file from tcmf")
    parser.add_argument("--field", choices=FIELDS, default=FIELDS[0])
    parser.add_argument("--frame", type=int, default=0, help="of a series; -1 is the last")
    parser.add_argument("--screenshot", metavar="PNG", help="save the picture and end")
    args = parser.parse_args()
    if not os.path.isfile(args.file) or not args.file.lower().endswith((".vtu", ".pvd")):
        parser.error(f"{args.file} is not a .vtu or .pvd file")
    pv.GetActiveViewOrCreate("RenderView").ViewSize = [1000, 700]
    scene = show(pv.OpenDataFile(args.file), args.field)
    times = list(pv.GetAnimationScene().TimeKeeper.TimestepValues or [0])
    if not -len(times) <= args.frame < len(times):
        parser.error(f"--frame must be from 0 to {len(times) - 1}")
    pv.GetAnimationScene().AnimationTime = times[args.frame]
    scene.follow(times[args.frame])
    if args.screenshot:
        pv.SaveScreenshot(args.screenshot, scene.view)
    else:
        pv.Interact()


if __name__ in ("__main__", "__vtkconsole__"):
    main()
