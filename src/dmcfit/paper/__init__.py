"""What is only about Larson and Onnela's paper: its graphs, numbers, figures and networks."""
