from .depm import survey_page as survey_page
from .mse import evaluation_page as evaluation_page
