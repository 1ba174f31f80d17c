from .models import Model as Model
from .models import clqr as clqr
from .models import load_model as load_model
