"""Result tables as Plotly figures. A figure is a plain dict, which is fast to build and send."""
